// What the benchmark measures. The first contestant of each work is ours; `against` gives the
// ratio that it must reach and the one that it aims for. A list of peers means the fastest of them.
import { ALERT_WORKS } from './alerts.js';
import { asClient, bytesPerIdleConnection, underLoad } from './contestants.js';
import { FORWARDER_WORKS } from './forwarders.js';
import { HTTP2_WORKS } from './http2.js';
import { getJson, postGuardedJson, postJson } from './load/http.js';
import { fanOut, ingest, openMqtt } from './load/mqtt.js';
import { broadcast, echo, openWebSocket } from './load/websocket.js';
import { MODBUS_WORKS } from './modbus.js';
import { ROWS, startItemsDatabase } from './programs/postgres.js';
import { ferrule, script, startMosquitto, startServer } from './programs/start.js';
import { decodingGateway } from './readings/decoding-gateway.js';
import { measureTogether } from './rounds.js';
import { TELEMETRY_WORKS } from './telemetry.js';
import { TRANSPORT_WORKS } from './transports.js';

const node = (args) => (options) => startServer(args, options);
const server = (name, ...args) => node(script(`servers/${name}.js`, ...args));
const ferruleEcho = node(ferrule('echo'));

const ON_NODE = "Ferrule, Node's sockets";
const NODE_SOCKETS = { env: { FERRULE_SOCKETS: 'node' } };
const onBothSockets = (start) => ({ Ferrule: start, [ON_NODE]: () => start(NODE_SOCKETS) });
const onNodeSockets = (peer) => ({ peer, ours: ON_NODE, label: `${peer}, from Node's sockets` });

const MOSQUITTO = ['Mosquitto, no delay', 'Mosquitto, Nagle'];
const mosquittos = (traffic) =>
  Object.fromEntries(
    MOSQUITTO.map((name, i) => [
      name,
      underLoad(() => startMosquitto({ noDelay: i === 0 }), traffic, { isCompiled: true }),
    ]),
  );

const servers = (traffic, starts) =>
  Object.fromEntries(
    Object.entries(starts).map(([name, start]) => [name, underLoad(start, traffic)]),
  );
const webSocketServers = (traffic, ours) =>
  servers(traffic, { ...onBothSockets(ours), ws: server('ws'), 'uWebSockets.js': server('uws') });
const brokers = (traffic) => ({ Ferrule: underLoad(ferruleEcho, traffic), ...mosquittos(traffic) });

export const WORKS = {
  'http-get': {
    title: 'HTTP GET, 64 connections',
    // In some seconds V8 is still compiling, on the same core, what new connections run.
    latencySlices: 5,
    contestants: servers(getJson, {
      ...onBothSockets(ferruleEcho),
      'node:http': server('node-http'),
      Fastify: server('fastify'),
      'uWebSockets.js': server('uws'),
    }),
    against: [
      { peer: 'node:http', must: 1.6 },
      { peer: 'Fastify', must: 1.2 },
      { peer: 'uWebSockets.js', must: 1, aim: 1.25 },
      onNodeSockets('uWebSockets.js'),
      {
        peer: 'node:http',
        label: 'node:http, by the 99th percentile',
        score: ({ p99Ms }) => 1 / p99Ms,
        must: 0.5,
        aim: 1,
      },
    ],
  },
  'http-uws': {
    title: 'HTTP GET on the uws engine',
    contestants: servers(getJson, {
      Ferrule: node(ferrule('echo', '--engine', 'uws')),
      'uWebSockets.js': server('uws'),
    }),
    against: [{ peer: 'uWebSockets.js', must: 0.75, aim: 0.9 }],
  },
  'http-post': {
    title: 'HTTP POST of 1 KiB JSON',
    contestants: servers(postJson, { Ferrule: server('ferrule'), Fastify: server('fastify') }),
    against: [{ peer: 'Fastify', must: 1.1, aim: 1.5 }],
  },
  'http-typed': {
    title: 'HTTP POST with a guard and two schemas',
    contestants: servers(postGuardedJson, {
      Ferrule: server('ferrule-typed'),
      Fastify: server('fastify-typed'),
    }),
    against: [{ peer: 'Fastify', must: 1.3, aim: 2 }],
  },
  adapters: {
    title: 'HTTP GET under three adapters',
    measure: () =>
      measureTogether(
        servers(getJson, {
          Ferrule: server('adapters', '3'),
          'no adapters': server('adapters', '0'),
        }),
      ),
    against: [{ peer: 'no adapters', must: 0.95 }],
  },
  'http-client': {
    title: 'HTTP client, 64 at a time',
    isClient: true,
    contestants: {
      Ferrule: asClient('http', 'ferrule', server('uws')),
      undici: asClient('http', 'undici', server('uws')),
    },
    against: [{ peer: 'undici', must: 1, aim: 1.3 }],
  },
  'ws-16': {
    title: 'WebSocket echo, 16 in flight',
    contestants: webSocketServers(echo({ window: 16 }), ferruleEcho),
    against: [
      { peer: 'ws', must: 3 },
      { peer: 'uWebSockets.js', must: 1, aim: 1.25 },
      onNodeSockets('uWebSockets.js'),
    ],
  },
  'ws-1': {
    title: 'WebSocket echo, 1 in flight',
    contestants: webSocketServers(echo({ window: 1 }), ferruleEcho),
    against: [
      { peer: 'ws', must: 0.95 },
      { peer: 'uWebSockets.js', must: 1, aim: 1.25 },
      onNodeSockets('uWebSockets.js'),
    ],
  },
  'ws-broadcast': {
    title: 'WebSocket broadcast to 1,000',
    contestants: webSocketServers(broadcast({ members: 1000, window: 16 }), server('ferrule')),
    against: [
      { peer: 'ws', must: 2 },
      { peer: 'uWebSockets.js', must: 0.9, aim: 1.2 },
      onNodeSockets('uWebSockets.js'),
    ],
  },
  'mqtt-1': {
    title: 'MQTT QoS 0, one subscriber',
    contestants: brokers(fanOut({ subscribers: 1 })),
    against: [{ peer: 'Mosquitto', fastestOf: MOSQUITTO, must: 1.5, aim: 2.5 }],
  },
  'mqtt-10': {
    title: 'MQTT QoS 0, ten subscribers',
    contestants: brokers(fanOut({ subscribers: 10 })),
    against: [{ peer: 'Mosquitto', fastestOf: MOSQUITTO, must: 3, aim: 6 }],
  },
  'mqtt-client': {
    title: 'MQTT client, QoS 1, 100 in flight',
    isClient: true,
    contestants: {
      Ferrule: asClient('mqtt', 'ferrule', ferruleEcho),
      'MQTT.js': asClient('mqtt', 'mqtt.js', ferruleEcho),
    },
    against: [{ peer: 'MQTT.js', must: 1.2, aim: 2 }],
  },
  gateway: {
    title: 'Gateway, QoS 1 synced and decoded',
    contestants: {
      Ferrule: decodingGateway,
      ...mosquittos(ingest()),
    },
    against: [{ peer: 'Mosquitto storing nothing', fastestOf: MOSQUITTO, must: 0.6, aim: 1 }],
  },
  ...ALERT_WORKS,
  ...FORWARDER_WORKS,
  ...MODBUS_WORKS,
  'postgres-10': pointQueries(10),
  'postgres-50': pointQueries(50),
  ...HTTP2_WORKS,
  ...TRANSPORT_WORKS,
  ...TELEMETRY_WORKS,
  'ws-idle': idle('WebSocket', 'ws', openWebSocket, 1.3),
  'mqtt-idle': idle('MQTT', 'aedes', openMqtt, 1),
};

function pointQueries(callers) {
  const client = (kind) => asClient('postgres', kind, startItemsDatabase, callers, ROWS);
  return {
    title: `PostgreSQL, pool of 10, ${callers} callers`,
    isClient: true,
    contestants: {
      Ferrule: client('ferrule'),
      pg: client('pg'),
      'postgres.js': client('postgres.js'),
    },
    against: [
      { peer: 'pg', must: 0.95 },
      { peer: 'postgres.js', aim: 1 },
    ],
  };
}

function idle(protocol, peer, open, must) {
  return {
    title: `Idle ${protocol} connections per MiB`,
    async measure() {
      const measure = async (args, options) => ({
        rate: 2 ** 20 / (await bytesPerIdleConnection(args, open, options)),
      });
      return {
        Ferrule: await measure(ferrule('echo')),
        [ON_NODE]: await measure(ferrule('echo'), NODE_SOCKETS),
        [peer]: await measure(script(`servers/${peer}.js`)),
      };
    },
    against: [{ peer, must, aim: 2 }, onNodeSockets(peer)],
  };
}
