// Keeps mixed traffic coming and going on a gateway, and checks that nothing piles up or is lost.
import { setTimeout as sleep } from 'node:timers/promises';
import { parseArgs } from 'node:util';
import { HttpClient } from '@ferrule/http';
import { ingest } from '../bench/load/mqtt.js';
import { pump } from '../bench/load/pump.js';
import { openFiles, residentBytes, scratchFolder } from '../bench/programs/machine.js';
import { COLLECTOR, ferrule, startServer } from '../bench/programs/start.js';
import { startReaders } from './readers.js';
import { judgeSeries } from './verdict.js';
import { read, visitorsOf } from './visitors.js';

const SAMPLES = 40;
// More than SQLite's caches hold. While they fill, memory grows without any leak.
const FIRST_MESSAGES = 400_000;
const MIB = 2 ** 20;
const AT_ONCE = {
  device: 8,
  deviceOnBadNetwork: 4,
  subscriber: 2,
  browser: 2,
  script: 2,
  stranger: 4,
};
const ADMIN = { user: 'admin', password: 'a password for the soak' };

const { values } = parseArgs({ options: { minutes: { type: 'string', default: '20' } } });
const minutes = Number(values.minutes);
if (!(minutes >= 1 && minutes <= 1440)) {
  console.error('Usage: npm run soak -- [--minutes N], with N from 1 to 1440');
  process.exit(2);
}

const command = ferrule('gateway', '--data-dir', scratchFolder(), '--log-level', 'warn');
const gateway = await startServer([...COLLECTOR, ...command], {
  env: { FERRULE_ADMIN_PASSWORD: ADMIN.password },
});
const tally = { visits: 0, failures: 0, acknowledged: 0, levels: 0, delivered: 0 };
let isRunning = true;

const fleet = ingest({ username: ADMIN.user, password: ADMIN.password });
for (let count = 0; count < FIRST_MESSAGES;)
  count += (await pump(gateway, fleet, { seconds: 2 })).count;

const http = new HttpClient({ auth: { ...ADMIN, upFront: true } });
const api = `http://127.0.0.1:${gateway.port}/api`;
const judgeReaders = await startReaders(http, api);
const visitors = visitorsOf({ port: gateway.port, ...ADMIN }, tally);
const loops = Object.entries(AT_ONCE).flatMap(([kind, count]) =>
  Array.from({ length: count }, () => keepVisiting(kind)),
);
const samples = [];
while (samples.length < SAMPLES) {
  await sleep((60_000 * minutes) / SAMPLES);
  const { heap, resident, files } = samples[samples.push(await takeSample()) - 1];
  const memory = `heap ${heap.toFixed(1)} MiB, resident ${resident.toFixed(0)} MiB`;
  console.log(`${samples.length} of ${SAMPLES}: ${tally.visits} visits, ${memory}, ${files} files`);
}
isRunning = false;
await Promise.all(loops);

const stored = await countStored();
const seriesOf = (key) => samples.map((sample) => sample[key]);
const findings = [
  judgeSeries("The gateway's heap, MiB", seriesOf('heap')),
  judgeSeries("The gateway's resident memory, MiB", seriesOf('resident')),
  judgeSeries("The gateway's open files", seriesOf('files')),
  judgeSeries("The clients' heap, MiB", seriesOf('clientHeap')),
  { holds: tally.failures === 0, text: `${tally.failures} of ${tally.visits} visits failed` },
  // QoS 1 may store a message twice after a cut.
  {
    holds: stored >= tally.acknowledged,
    text: `${tally.acknowledged} acknowledged, ${stored} stored`,
  },
  { holds: tally.delivered > 0, text: `${tally.delivered} delivered live` },
  ...(await judgeReaders({ stored, levels: tally.levels })),
];
for (const { holds, text } of findings) console.log(`${holds ? 'ok    ' : 'FAILED'} ${text}`);
process.exitCode = findings.every(({ holds }) => holds) ? 0 : 1;
await gateway.stop();

async function keepVisiting(kind) {
  while (isRunning) {
    await visitors[kind](tally.visits++).catch(async (error) => {
      tally.failures++;
      console.error(`A ${kind} failed: ${error.message}`);
      await sleep(1000);
    });
  }
}

async function takeSample() {
  const heapBytes = await gateway.collect();
  globalThis.gc();
  return {
    heap: heapBytes / MIB,
    resident: residentBytes(gateway.pid) / MIB,
    files: openFiles(gateway.pid),
    clientHeap: process.memoryUsage().heapUsed / MIB,
  };
}

async function countStored() {
  const { topics } = await read(http, `${api}/topics?topic=soak/%23`);
  return topics.reduce((sum, { count }) => sum + count, 0);
}
