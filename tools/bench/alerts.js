// What alerts cost the gateway's ingest: the same load on 10,000 topics, watched and not.
import { underLoad } from './contestants.js';
import { openMqtt } from './load/mqtt.js';
import { openMany } from './load/sockets.js';
import { cpuSeconds } from './programs/machine.js';
import { ADMIN, publishAll, toPacket } from './readings/publish.js';
import { startFerrule, waitUntil } from './readings/stores.js';

const TOPICS = 10_000;
const WARM_EVERY = 100;
const ALERTS = {
  warm: { topic: 'plant/+/level', field: '/temperature', above: 30, clearAt: 29, notify: ['bus'] },
  silent: { topic: 'plant/+/level', silentFor: '10m', notify: ['bus'] },
};

function messageAt(n) {
  const temperature = n % WARM_EVERY === 0 ? 35 : 20 + (n % 90) / 10;
  const reading = { temperature, humidity: 40 + (n % 30), state: 'ON' };
  const topic = `plant/${String(n).padStart(4, '0')}/level`;
  return { topic, payload: JSON.stringify(reading).padEnd(64) };
}

/** As the work `gateway`. Each slice starts at another topic, since none is long enough for all. */
function ingestOnAll() {
  const packets = Array.from({ length: TOPICS }, (_, n) => toPacket(n, messageAt(n)));
  const reply = { length: 4, start: Buffer.of(0x40, 2) };
  return async (port) => {
    packets.push(...packets.splice(0, TOPICS / 4));
    const senders = await openMany(8, () => openMqtt(port, ADMIN));
    return { senders, window: 20, messages: packets, reply };
  };
}

async function put({ port }, path, body) {
  const headers = { authorization: `Basic ${btoa(`${ADMIN.username}:${ADMIN.password}`)}` };
  const init = { method: 'PUT', headers, body: JSON.stringify(body) };
  const reply = await fetch(`http://127.0.0.1:${port}/api/${path}`, init);
  const answer = await reply.text();
  if (!reply.ok) throw new Error(`${path} answers ${reply.status}: ${answer}`);
}

async function prepare(gateway, alerts) {
  await put(gateway, 'channels/bus', { type: 'mqtt', topic: 'alerts' });
  for (const [name, alert] of Object.entries(alerts)) await put(gateway, `alerts/${name}`, alert);
  await publishAll(gateway, TOPICS, messageAt);
  await gateway.settle();
  await waitUntil('every topic is watched', async () => {
    const firing = { warm: TOPICS / WARM_EVERY, silent: 0 };
    return (await gateway.json('/api/alerts')).alerts.every(
      ({ name, counts }) => counts.firing === firing[name] && counts.ok === TOPICS - firing[name],
    );
  });
}

/** A slice ends only when its messages have been decoded, and so judged. */
const watching = (alerts) => async () => {
  const gateway = await startFerrule();
  const contestant = await underLoad(() => gateway, ingestOnAll())();
  await prepare(gateway, alerts).catch(async (error) => {
    await gateway.stop();
    throw error;
  });
  return {
    ...contestant,
    async slice(options) {
      const slice = await contestant.slice(options);
      const [cpuBefore, endedAt] = [cpuSeconds(gateway.pid), performance.now()];
      await gateway.settle();
      slice.seconds += (performance.now() - endedAt) / 1000;
      slice.cpuSeconds += cpuSeconds(gateway.pid) - cpuBefore;
      return slice;
    },
  };
};

export const ALERT_WORKS = {
  alerts: {
    title: 'Gateway, 10,000 topics under two alerts',
    latencySlices: 0,
    contestants: { Ferrule: watching(ALERTS), 'no alerts': watching({}) },
    against: [{ peer: 'no alerts', must: 0.85 }],
  },
};
