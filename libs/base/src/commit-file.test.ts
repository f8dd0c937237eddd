import { mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { expect, onTestFinished, test, vi } from 'vitest';
import { commitFile } from './index.js';

const fs = process.getBuiltinModule('node:fs');

function folderWith(files: Record<string, string>) {
  const folder = mkdtempSync(join(tmpdir(), 'ferrule-'));
  onTestFinished(() => (vi.restoreAllMocks(), rmSync(folder, { recursive: true })));
  const at = (name: string) => join(folder, name);
  for (const [name, text] of Object.entries(files)) writeFileSync(at(name), text);
  const content = () =>
    Object.fromEntries(readdirSync(folder).map((name) => [name, readFileSync(at(name), 'utf8')]));
  return { at, content };
}

test('syncs the draft, replaces the target, and then syncs the folder', () => {
  const { at, content } = folderWith({ draft: 'new', file: 'old' });
  const atEachSync: unknown[] = [];
  vi.spyOn(fs, 'fsyncSync').mockImplementation(() => void atEachSync.push(content()));
  commitFile(at('draft'), at('file'));
  expect(atEachSync).toEqual([{ draft: 'new', file: 'old' }, { file: 'new' }]);
});

test('keeps the old content if the draft does not reach the disk', () => {
  const { at, content } = folderWith({ draft: 'new', file: 'old' });
  vi.spyOn(fs, 'fsyncSync').mockImplementation(() => {
    throw Object.assign(new Error('no space'), { code: 'ENOSPC' });
  });
  expect(() => commitFile(at('draft'), at('file'))).toThrow('no space');
  expect(content().file).toBe('old');
});

test.each([true, false])('with replace: false, takes only a free name (links: %s)', (hasLinks) => {
  const { at, content } = folderWith({ draft: 'new', file: 'old' });
  if (!hasLinks)
    vi.spyOn(fs, 'linkSync').mockImplementation(() => {
      throw new Error('EPERM');
    });
  expect(() => commitFile(at('draft'), at('file'), { replace: false })).toThrow('EEXIST');
  commitFile(at('draft'), at('free'), { replace: false });
  expect(content()).toEqual({ file: 'old', free: 'new' });
});

test('renames a folder', () => {
  const { at } = folderWith({});
  mkdirSync(at('draft'));
  writeFileSync(at('draft/a'), '');
  commitFile(at('draft'), at('done'));
  expect(readdirSync(at('done'))).toEqual(['a']);
});
