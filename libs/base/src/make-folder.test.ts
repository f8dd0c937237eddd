import { existsSync, mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { makeFolder } from './make-folder.js';

test('makes every missing level, and accepts one that exists', () => {
  const root = mkdtempSync(join(tmpdir(), 'ferrule-'));
  makeFolder(join(root, 'a/b'));
  makeFolder(join(root, 'a/b'));
  expect(existsSync(join(root, 'a/b'))).toBe(true);
  rmSync(root, { recursive: true });
});

test.runIf(process.platform === 'linux')('fails where no folder can be made', () => {
  expect(() => makeFolder('/proc/none/deeper')).toThrow(/ENOENT/);
});
