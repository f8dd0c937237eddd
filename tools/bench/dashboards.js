// How long a dashboard of 20 panels takes to load over a year, beside the same over an hour.
// docs/reference/dashboards.md gives the method. Run: node tools/bench/dashboards.js
import { describeRatios, median } from './ratios.js';
import { startGateway } from './growth/gateway.js';
import { scratchFolder } from './programs/machine.js';
import { waitUntil } from './readings/stores.js';

const MINUTE_MS = 60_000;
const MINUTES = 366 * 24 * 60;
const MINUTES_PER_MESSAGE = 7 * 24 * 60;
const RANGES = { '1h': 60, '1y': 365 * 24 * 60 };
// Days in Berlin are added up from the hourly summaries, and those of UTC are stored.
const ZONES = ['Europe/Berlin', 'UTC'];
const [WARM_UP_RUNS, ROUNDS, RUNS_PER_ROUND] = [20, 5, 7];
const TARGET = 3;

const MACHINES = [1, 2, 3, 4].map((number) => `plant/${number}`);
const of = (topic, name) => ({ topic, field: `/machine/${name}` });
const PANELS = [
  ...MACHINES.flatMap((topic) => [
    { type: 'lines', series: [of(topic, 'supply'), of(topic, 'return')] },
    { type: 'lines', series: [of(topic, 'power'), { ...of(topic, 'pressure'), axis: 'right' }] },
  ]),
  ...MACHINES.slice(1).flatMap((topic) => [
    { type: 'bars', ...of(topic, 'energy') },
    { type: 'timeline', series: [of(topic, 'mode')] },
  ]),
  { type: 'value', ...of('plant/1', 'supply') },
  { type: 'value', ...of('plant/1', 'energy') },
  { type: 'gauge', ...of('plant/1', 'pressure'), min: 0, max: 6 },
  { type: 'table', topic: 'plant/+' },
  { type: 'alerts' },
  { type: 'switch', topic: 'plant/1/set', on: 'ON', off: 'OFF', state: of('plant/1', 'mode') },
];

const until = Date.now() - (Date.now() % MINUTE_MS);
const gateway = await startGateway('--data-dir', scratchFolder());
try {
  await fill();
  await gateway.request('/api/dashboards/plant', {
    method: 'PUT',
    body: JSON.stringify({ panels: PANELS }),
  });
  for (const zone of ZONES) await compare(zone);
} finally {
  await gateway.stop();
}

async function fill() {
  const client = await gateway.connect();
  for (let first = 0; first < MINUTES; first += MINUTES_PER_MESSAGE) {
    const length = Math.min(MINUTES_PER_MESSAGE, MINUTES - first);
    for (const [machine, topic] of MACHINES.entries()) {
      const lines = Array.from({ length }, (_, index) => lineAt(machine, first + index));
      await client.publish(topic, lines.join('\n'), { qos: 1 });
    }
  }
  await client.close();
  const isDecoded = async () =>
    (await (await gateway.request('/api/fields?limit=1')).json()).complete;
  await waitUntil('the gateway has decoded all messages', isDecoded);
}

/** A machine that runs for 5 hours in 8. */
function lineAt(machine, minute) {
  const noisy = (mean, height, digits) =>
    (mean + height * (Math.sin(minute / 229 + machine) + Math.random() / 5)).toFixed(digits);
  const mode = (minute + 97 * machine) % 480 < 300 ? 'ON' : 'OFF';
  const numbers = `supply=${noisy(60, 8, 1)},return=${noisy(45, 6, 1)},power=${noisy(1500, 700, 0)}`;
  const others = `pressure=${noisy(3, 1, 2)},energy=${minute / 40},mode="${mode}"`;
  return `machine ${numbers},${others} ${until - (MINUTES - minute) * MINUTE_MS}000000`;
}

async function compare(zone) {
  const times = { '1h': [], '1y': [] };
  for (let run = -WARM_UP_RUNS; run < ROUNDS * RUNS_PER_ROUND; run++) {
    for (const range of Object.keys(RANGES)) {
      const ms = await load(range, zone);
      if (run >= 0) times[range].push(ms);
    }
  }
  const inRound = (range, round) =>
    median(times[range].slice(round * RUNS_PER_ROUND, (round + 1) * RUNS_PER_ROUND));
  const ratios = Array.from(
    { length: ROUNDS },
    (_, round) => inRound('1y', round) / inRound('1h', round),
  );
  const name = `${PANELS.length} panels in ${zone}, a year to an hour`;
  console.log(describeRatios(name, ratios, `at most ${TARGET}`, (ratio) => ratio <= TARGET));
  console.log(`  ${median(times['1y']).toFixed(0)} ms and ${median(times['1h']).toFixed(0)} ms`);
  if (median(ratios) > TARGET) process.exitCode = 1;
}

/** The one request that the page makes. Every line and timeline must hold every reading. */
async function load(range, zone) {
  const query = new URLSearchParams({ range, zone, until: new Date(until).toISOString() });
  const startedAt = performance.now();
  const { panels } = await (await gateway.request(`/api/dashboards/plant/data?${query}`)).json();
  const ms = performance.now() - startedAt;
  for (const [index, { type, series }] of PANELS.entries()) {
    for (const source of series?.keys() ?? []) {
      const count = panels[index].series[source].points.reduce(
        (sum, point) => sum + point.count,
        0,
      );
      if (count !== RANGES[range])
        throw new Error(`A panel of ${type} has ${count} readings in ${range}.`);
    }
  }
  return ms;
}
