// How fast each type of forwarder catches up, beside the rate at which the same gateway ingested.
import { ADMIN, publishAll } from './readings/publish.js';
import { startFerrule, waitUntil } from './readings/stores.js';
import { withRunning } from './contestants.js';
import { CORES } from './programs/machine.js';
import { ferrule, startServer } from './programs/start.js';

const MESSAGES = 300_000;
const START = Date.now() - MESSAGES;

const headers = { authorization: `Basic ${btoa(`${ADMIN.username}:${ADMIN.password}`)}` };

const messageAt = (n) => ({
  topic: `plant/${n % 1000}`,
  payload: JSON.stringify({
    ts: START + n,
    temperature: 20 + (n % 97) / 10,
    humidity: 40 + (n % 13),
  }),
});

async function rateOf(work) {
  const startedAt = performance.now();
  await work();
  return { rate: (1000 * MESSAGES) / (performance.now() - startedAt) };
}

function measure() {
  const starts = {
    gateway: startFerrule,
    echo: () => startServer(ferrule('echo'), { core: CORES.other }),
  };
  return withRunning(starts, async ({ gateway, echo }) => {
    const ingest = await rateOf(() =>
      publishAll(gateway, MESSAGES, messageAt).then(gateway.settle),
    );
    const catchUp = (type, url) =>
      rateOf(async () => {
        const path = `/api/forwarders/${type}`;
        const body = JSON.stringify({ type, url, topic: 'plant/#', since: new Date(0) });
        await fetch(`http://127.0.0.1:${gateway.port}${path}`, { method: 'PUT', headers, body });
        await waitUntil(
          'it has caught up',
          async () => (await gateway.json(path)).sent === MESSAGES,
          100,
        );
      });
    return {
      MQTT: await catchUp('mqtt', `mqtt://127.0.0.1:${echo.port}`),
      'line protocol': await catchUp('line-protocol', `http://127.0.0.1:${echo.port}/`),
      webhook: await catchUp('webhook', `http://127.0.0.1:${echo.port}/`),
      ingest,
    };
  });
}

export const FORWARDER_WORKS = {
  forwarders: {
    title: 'A forwarder catching up',
    measure,
    against: ['MQTT', 'line protocol', 'webhook'].map((ours) => ({
      peer: 'ingest',
      ours,
      label: `ingest, by ${ours}`,
      must: 1,
    })),
  },
};
