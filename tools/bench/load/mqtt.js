import { generate } from 'mqtt-packet';
import { expectBytes, openMany, openSocket } from './sockets.js';

const TOPICS = 1000;
const FILTERS_PER_CLIENT = 5000;

let clients = 0;

export async function openMqtt(port, credentials) {
  const socket = await openSocket(port);
  const clientId = `load-${clients++}`;
  socket.write(generate({ cmd: 'connect', clientId, keepalive: 600, ...credentials }));
  await expectBytes(socket, generate({ cmd: 'connack', returnCode: 0 }));
  return socket;
}

/** One publisher at QoS 0, over 1,000 topics, to subscribers of one wildcard. */
export function fanOut({ subscribers, window = 500, bytes = 64 }) {
  const messages = Array.from({ length: TOPICS }, (_, n) => publish(n, Buffer.alloc(bytes, n), 0));
  return async (port) => {
    const receivers = await openMany(subscribers, () => openSubscriber(port, ['plant/+/level']));
    const sender = await openMqtt(port);
    sender.write(messages[0]);
    await Promise.all(receivers.map((receiver) => expectBytes(receiver, messages[0])));
    const reply = { length: messages[0].length, start: messages[0].subarray(0, 10) };
    return { senders: [sender], receivers, window, messages, reply };
  };
}

/** Eight publishers of 64 bytes of JSON at QoS 1, with 20 in flight each. */
export function ingest(credentials) {
  const messages = Array.from({ length: TOPICS }, (_, n) => {
    const reading = { temperature: 20 + (n % 90) / 10, humidity: 40 + (n % 30), state: 'ON' };
    return publish(n, Buffer.from(JSON.stringify(reading).padEnd(64)), 1);
  });
  const reply = { length: 4, start: Buffer.of(0x40, 2) };
  return async (port) => {
    const senders = await openMany(8, () => openMqtt(port, credentials));
    return { senders, window: 20, messages, reply };
  };
}

/** Filters that share levels with the published topics, have every wildcard, and match none. */
export function openUnrelatedSubscribers(port, count) {
  const filterOf = (n) =>
    [`plant/d${n}/level`, `plant/+/s${n}`, `plant/d${n}/#`, `+/d${n}/+`][n % 4];
  return openMany(Math.ceil(count / FILTERS_PER_CLIENT), (client) => {
    const first = client * FILTERS_PER_CLIENT;
    const length = Math.min(FILTERS_PER_CLIENT, count - first);
    const filters = Array.from({ length }, (_, i) => filterOf(first + i));
    return openSubscriber(port, filters);
  });
}

async function openSubscriber(port, filters) {
  const socket = await openMqtt(port);
  const subscriptions = filters.map((topic) => ({ topic, qos: 0 }));
  socket.write(generate({ cmd: 'subscribe', messageId: 1, subscriptions }));
  const granted = filters.map(() => 0);
  await expectBytes(socket, generate({ cmd: 'suback', messageId: 1, granted }));
  return socket;
}

function publish(n, payload, qos) {
  const topic = `plant/${String(n).padStart(3, '0')}/level`;
  return generate({ cmd: 'publish', topic, payload, qos, messageId: n + 1 });
}
