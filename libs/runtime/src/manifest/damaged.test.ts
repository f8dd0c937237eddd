import { mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import fc from 'fast-check';
import { afterAll, expect, test } from 'vitest';
import { bytesTest, propertyTest } from '../../../../tools/fuzz/index.js';
import { column, database, ID, newDatabase, statement, table } from '../app.fixture.js';
import { unzip } from '../source/unzip.js';
import { zipOf } from '../source/zip.fixture.js';
import { readManifest } from './manifest.js';

const folder = mkdtempSync(join(tmpdir(), 'ferrule-'));
afterAll(() => rmSync(folder, { recursive: true }));

function read(bytes: Buffer | string) {
  writeFileSync(join(folder, 'config.json'), bytes);
  return readManifest({ root: folder, label: 'app', release: async () => {} });
}

const MANIFEST = {
  ...database(
    table('t', ID, column('a', 'text')),
    statement('q', "insert into t (a) values (%s || '%u')", { a: 'string' }, { return: 'id' }),
  ),
  config: {
    init: [
      { cmd: 'mode', name: 'owner', read: true },
      { cmd: 'item', name: 'n', type: 'ulong64', default: 7 },
    ],
  },
};

bytesTest(
  'a damaged manifest loads, or is refused with its place',
  {
    samples: [JSON.stringify(MANIFEST)],
    words: [
      'null',
      '[]',
      '{}',
      '1e999',
      '99999999999999999999',
      '"__proto__":1,',
      '%s',
      '/*',
      '$a$',
      ' ',
    ],
    runs: 250,
    parse: read,
  },
  async (bytes) => {
    const outcome = await read(bytes).then(
      () => 'loaded',
      ({ code, message }) => `${code} ${message}`,
    );
    expect(outcome).toMatch(
      /^(loaded|APP_INVALID_MANIFEST app.config\.json(:\d+:\d+| is not UTF-8))/,
    );
  },
);

propertyTest('only placeholders outside strings and comments take an argument', async (check) => {
  const db = await newDatabase();
  const text = fc.string({ unit: fc.constantFrom(...'\'";\\$A\r', '%s', '%%', '$1', '--', '/* ') });
  const property = fc.asyncProperty(fc.array(text, { minLength: 1 }), async (texts) => {
    const columns = texts.map(
      (each) => `'${each.replaceAll("'", "''")}' /* ${each} */, %s -- ${each}\n`,
    );
    const args = Object.fromEntries(texts.map((_, i) => [`a${i}`, 'string']));
    const manifest = database(statement('q', `SELECT ${columns.join()};`, args));
    const { statements } = await read(JSON.stringify(manifest));
    const { rows } = await db.query(statements[0]!.text, Object.keys(args));
    expect(rows).toEqual([texts.flatMap((each, i) => [each, `a${i}`])]);
  });
  return check(property, { runs: 50 });
});

bytesTest(
  'a damaged archive is refused with a code, or gives whole files inside its folder',
  {
    samples: [
      zipOf([
        { name: 'aa/b.txt', content: 'text' },
        { name: 'c', content: 'text' },
      ]),
    ],
    words: ['..', '/', '\\', '\xff\xff\xff\xff'],
    runs: 250,
  },
  async (bytes) => {
    const home = join(folder, 'zip');
    rmSync(home, { recursive: true, force: true });
    mkdirSync(home, { recursive: true });
    writeFileSync(join(home, 'a.zip'), bytes);
    const limits = { maxArchiveBytes: 1000, maxArchiveEntries: 9 };
    const error = await unzip(join(home, 'a.zip'), join(home, 'out'), limits).catch((each) => each);
    expect(readdirSync(home).filter((name) => name !== 'out')).toEqual(['a.zip']);
    if (error) return expect(error.code).toMatch(/^APP_(INVALID_ARCHIVE|ARCHIVE_TOO_LARGE)$/);
    for (const entry of readdirSync(home, { recursive: true, withFileTypes: true }))
      if (entry.isFile() && entry.parentPath !== home)
        expect(readFileSync(join(entry.parentPath, entry.name), 'utf8')).toMatch(/^(text)?$/);
  },
);

test('a query that opens a million comments is read', async () => {
  const query = `select 1 ${'/* '.repeat(1e6)}x`;
  const { statements } = await read(JSON.stringify(database(statement('q', query))));
  expect(statements[0]!.text).toHaveLength(query.length);
});
