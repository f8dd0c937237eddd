import { mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { expect, onTestFinished, test, vi } from 'vitest';
import { backUp } from './backup.js';

test.for(['with', 'without'])('spares a file made meanwhile, on a disk %s links', async (kind) => {
  const link = vi.spyOn(process.getBuiltinModule('node:fs'), 'linkSync');
  if (kind === 'without') link.mockThrow({ code: 'EPERM' });
  const dataDir = mkdtempSync(join(tmpdir(), 'ferrule-'));
  onTestFinished(() => {
    link.mockRestore();
    rmSync(dataDir, { recursive: true });
  });
  writeFileSync(join(dataDir, 'gateway.db'), '');
  const [free, taken] = [join(dataDir, 'free.db'), join(dataDir, 'taken.db')];
  await expect(backUp({ dataDir }, taken, () => writeFileSync(taken, 'theirs'))).rejects.toThrow(
    'taken.db: it exists already. Name a new file.',
  );
  await backUp({ dataDir }, free);
  expect(readFileSync(taken, 'utf8')).toBe('theirs');
  expect(readFileSync(free, 'latin1')).toMatch(/^SQLite format 3/);
  const made = readdirSync(dataDir).filter((name) => !name.startsWith('gateway'));
  expect(made.sort()).toEqual(['free.db', 'taken.db']);
});
