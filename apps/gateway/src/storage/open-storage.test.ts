import { setImmediate } from 'node:timers/promises';
import { expect, onTestFinished, test, vi } from 'vitest';
import { hasPostgres, startPostgres } from '../../../../tools/peers/index.js';
import { tempFolder } from '../gateway.fixture.js';
import { openStorage } from './open-storage.js';

test.runIf(hasPostgres)('a statement on PostgreSQL may take 60 s, and no more', async () => {
  const postgres = await startPostgres();
  onTestFinished(() => postgres.stop());
  const storage = await openStorage({ dataDir: tempFolder(), db: await postgres.createDatabase() });
  onTestFinished(() => storage.close());
  await using holder = await storage.writes.acquire();
  vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout', 'performance'] });
  onTestFinished(() => void vi.useRealTimers());

  async function keptWaitingFor(ms: number) {
    await holder.run('select pg_advisory_lock(1)');
    const outcome = storage.reads.run('select pg_advisory_xact_lock(1)').then(
      () => 'done',
      (error) => error.code,
    );
    while (!(await holder.one('select 1 from pg_locks where not granted'))) await setImmediate();
    vi.advanceTimersByTime(ms);
    // An answer that comes before the cancel would still count.
    if (ms >= 60_000) await outcome;
    await holder.run('select pg_advisory_unlock(1)');
    return outcome;
  }

  expect([await keptWaitingFor(59_999), await keptWaitingFor(60_000)]).toEqual([
    'done',
    'DB_TIMEOUT',
  ]);
});
