import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { expect, it, onTestFinished } from 'vitest';
import { loadCatalog } from '../index.js';

const GERMAN = '{\r\n  "hi": "Grüß dich, $1"\r\n}\r\n\r\n';

function folderOf(files: Record<string, string | Buffer>) {
  const folder = mkdtempSync(join(tmpdir(), 'ferrule-i18n-'));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  for (const [name, content] of Object.entries(files)) writeFileSync(join(folder, name), content);
  return folder;
}

it.each<[string, Record<string, string | Buffer>]>([
  ['as it is', { 'de.json': GERMAN }],
  ['with a byte order mark', { 'de.json': `\ufeff${GERMAN}` }],
  ['as UTF-16', { 'de.json': Buffer.from(`\ufeff${GERMAN}`, 'utf16le') }],
  ['with comments', { 'de.json': '// Informal\n{ "hi": "Grüß dich, $1", }' }],
  ['named in capitals', { 'DE_de.JSON': GERMAN }],
  ['among other files', { 'de.json': GERMAN, '._de.json': '\0\x05', 'README.md': '# Texts' }],
])('loads a table saved %s', async (_, files) => {
  const folder = folderOf({ 'en.json': '{ "hi": "Hello $1" }', ...files });
  const catalog = await loadCatalog(pathToFileURL(folder), { fallback: 'en' });
  expect(catalog.for('de').text('hi', ['Ann'])).toBe('Grüß dich, Ann');
});

it.each<[Record<string, string | Buffer>, RegExp]>([
  [{ 'de.json': '{ "a": "b"\n "c": "d" }' }, /de\.json: .*line 2: comma expected/],
  [{ 'de.json': '' }, /de\.json: .*empty/],
  [{ 'de.json': Buffer.from(GERMAN, 'latin1') }, /de\.json: .*not UTF-8/],
  [{ 'texts.json': '{}' }, /"texts" needs a language code/],
  [{}, /holds no table/],
])('names the file and the cause (%#)', async (files, message) => {
  await expect(loadCatalog(folderOf(files))).rejects.toThrow(message);
});

it('names a folder that does not exist', async () => {
  await expect(loadCatalog(join(folderOf({}), 'texts'))).rejects.toMatchObject({
    code: 'I18N_LOAD_FAILED',
    message: expect.stringContaining('texts'),
  });
});
