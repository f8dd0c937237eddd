// How the cost grows with the job: each pair is one server under a small and under a large load.
import { underLoad } from './contestants.js';
import { echoBody } from './load/http.js';
import { fanOut, openUnrelatedSubscribers } from './load/mqtt.js';
import { echo } from './load/websocket.js';
import { ferrule, startServer } from './programs/start.js';

const KIB = 1024;

const start = () => startServer(ferrule('echo'));
const loaded = (traffic) => underLoad(start, traffic);
const beside = (subscriptions) =>
  underLoad(start, fanOut({ subscribers: 1 }), {
    prepare: (port) => openUnrelatedSubscribers(port, subscriptions),
  });
const pair = (title, make, small, large) => ({
  title,
  contestants: { small: make(small), large: make(large) },
});

export const SCALES = {
  connections: pair(
    'WebSocket echo: 1,000 to 10,000 busy connections',
    (connections) => loaded(echo({ connections, window: 1 })),
    1000,
    10_000,
  ),
  subscriptions: pair('MQTT: 10,000 to 100,000 other subscriptions', beside, 10_000, 100_000),
  matching: pair('MQTT: 100 to 100,000 other subscriptions', beside, 100, 100_000),
  'http-size': pair(
    'HTTP echo: bodies of 10 to 100 KiB',
    (bytes) => loaded(echoBody(bytes)),
    10 * KIB,
    100 * KIB,
  ),
  'ws-size': pair(
    'WebSocket echo: messages of 10 to 100 KiB',
    (bytes) => loaded(echo({ window: 1, bytes })),
    10 * KIB,
    100 * KIB,
  ),
  'mqtt-size': pair(
    'MQTT: payloads of 1 to 10 KiB',
    (bytes) => loaded(fanOut({ subscribers: 1, window: 50, bytes })),
    KIB,
    10 * KIB,
  ),
};
