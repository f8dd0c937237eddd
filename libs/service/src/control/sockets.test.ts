import { mkdtempSync, readdirSync, rmSync, statSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { dial } from '@ferrule/net';
import { expect, onTestFinished, test, vi } from 'vitest';
import { isInUse, listenPrivately } from './sockets.js';

test('of two that listen at once, one gets a private socket, without the umask', async () => {
  const folder = mkdtempSync(join(tmpdir(), 'ferrule-'));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  const umask = vi.spyOn(process, 'umask');
  const path = join(folder, 'a.sock');
  const options = { protocols: [{ accept: (connection) => connection.close() }] };
  const outcomes: any[] = await Promise.all(
    [1, 2].map(() => listenPrivately(path, options).catch((error) => error)),
  );
  expect(outcomes.filter(isInUse)).toHaveLength(1);
  expect([readdirSync(folder), statSync(path).mode & 0o777]).toEqual([['a.sock'], 0o600]);
  (await dial(`unix:${path}`)).destroy();
  await outcomes.find((each) => each.close).close();
  expect(readdirSync(folder)).toEqual([]);
  expect(umask).not.toHaveBeenCalled();
});
