// The time to start a manager's instances one by one, for 1,000 and for 10,000.
import { join } from 'node:path';
import { connectManager, startManager } from '@ferrule/service';
import { scratchFolder } from './programs/machine.js';
import { describeRatios, median } from './ratios.js';

const ROUNDS = 3;
const [FEW, MANY] = [1000, 10_000];
const MOST_GROWTH = 1.5;
const SERVICE = join(import.meta.dirname, 'servers/hello-service.js');

async function msForEachOf(count) {
  const dataDir = scratchFolder();
  const manager = await startManager({ services: [SERVICE], dataDir, url: 'tcp://127.0.0.1:0' });
  const client = await connectManager(dataDir);
  try {
    const startedAt = performance.now();
    for (let n = 0; n < count; n++) {
      const databaseUrl = `postgresql://127.0.0.1/shop${n}`;
      await client.start({ service: 'hello', key: `shop${n}@example.org`, databaseUrl });
    }
    const ms = performance.now() - startedAt;
    const running = (await client.list()).filter(({ state }) => state === 'running');
    if (running.length !== count) throw new Error(`${running.length} of ${count} are running.`);
    console.log(`${count} instances: ${(ms / 1000).toFixed(1)} s`);
    return ms / count;
  } finally {
    await client.close();
    await manager.close();
  }
}

const ratios = [];
for (let round = 0; round < ROUNDS; round++) {
  const few = await msForEachOf(FEW);
  ratios.push((await msForEachOf(MANY)) / few);
}
const name = `time for each start among ${MANY}, to that among ${FEW}`;
const isMet = (ratio) => ratio <= MOST_GROWTH;
console.log(describeRatios(name, ratios, `at most ${MOST_GROWTH}`, isMet));
if (!isMet(median(ratios))) process.exitCode = 1;
