import { existsSync } from 'node:fs';
import { createRequire } from 'node:module';
import { openDatabase, registerDriver } from '@ferrule/db';
import { expect, test } from 'vitest';
import { coded, open, tempFolder } from '../engines.fixture.js';
import { parseAddress } from './address.js';

test.each<[string, Record<string, string>]>([
  [
    'PostgreSQL://ann:p%40s%2F%23@[::1]:5433/sh%20op',
    { user: 'ann', password: 'p@s/#', host: '::1', port: '5433', database: 'sh op' },
  ],
  [
    'mysql://a,b:3307/x?user=ann@corp&Use-SSL=true',
    { host: 'a,b', port: ',3307', user: 'ann@corp', ssl: 'true' },
  ],
  ['postgresql://%2Frun%2Fpg/shop', { host: '/run/pg' }],
  [
    String.raw`postgresql://dbname = shop password='a b\'#/' user=ann`,
    { database: 'shop', password: "a b'#/", user: 'ann' },
  ],
  [
    "mysql:username= root ;password = 'as''d;f';db=a b;@use_prepared=off;",
    { user: 'root', password: "as'd;f", database: 'a b', use_prepared: 'off' },
  ],
  ['sqlite:///var/a b.db?synchronous=off', { database: '/var/a b.db', synchronous: 'off' }],
])('reads %s', (url, expected) => {
  const { settings } = parseAddress(url);
  expect(
    Object.fromEntries(Object.keys(expected).map((name) => [name, settings.take(name)])),
  ).toEqual(expected);
});

test.each([
  'hunter#2',
  'hunter/2',
  'hunter?2',
  'hunter%zz',
  '12#hunter',
  '12/hunter',
  '12?hunter',
  '/hunter',
  '12?hunter=2',
])('the raw password %s is refused with advice, and not repeated', async (password) => {
  const error = await openDatabase(`postgresql://ann:${password}@127.0.0.1:1/shop`).catch((e) => e);
  expect(error.message).toMatch(/escape/);
  expect(error.message).not.toContain('hunter');
});

test.each<[string, string, object?]>([
  ['postgresql://127.0.0.1:1/a?sslmod=require', 'no option "sslmod"'],
  ['mysql:host=127.0.0.1;port=1;@speed=1', 'no option "@speed"'],
  ['oracle://127.0.0.1:1/a?speed=1', 'no option "speed"'],
  ['postgresql://127.0.0.1:1/a?sslmode=on', '"sslmode" must be one of'],
  ['postgresql://host=127.0.0.1 port=x', 'A port is a number'],
  ['postgresql://user=ann oops', 'Setting 2 is not name=value'],
  ['mysql://127.0.0.1:1/a?charset=klingon', 'no charset "klingon"'],
  ['sqlite::memory:?synchronous=ful', 'synchronous cannot be "ful"'],
  ['sqlite::memory:?pool_size=many', '"pool_size" must be a number'],
  ['sqlite::memory:', 'no option "maximum"', { pool: { maximum: 2 } }],
  ['sqlite::memory:', 'pool.max must be a whole number of 3', { pool: { initial: 3, max: 2 } }],
  ['app.db', 'names no engine'],
])('refuses %s: %s', async (url, message, options) => {
  await expect(openDatabase(url, options)).rejects.toThrow(message);
});

test('SQLite takes pragmas, a pool size and a mode', async () => {
  const file = `${tempFolder()}/a.db`;
  await expect(open(`sqlite:${file}?mode=ro`)).rejects.toThrow('no such file');
  expect(existsSync(file)).toBe(false);
  const db = await open(`sqlite3:db=${file};@pool_size=3;page_size=8192;synchronous=normal`);
  const { rows } = await db.query(
    'select * from pragma_page_size, pragma_synchronous, pragma_journal_mode',
  );
  expect([db.pool.max, rows]).toEqual([3, [[8192, 1, 'wal']]]);
  const reader = await open(`sqlite:${file}?mode=ro`);
  await expect(reader.exec('create table a (n)')).rejects.toEqual(coded('DB_READ_ONLY'));
  await expect(db.listen('a', () => {})).rejects.toEqual(coded('DB_UNSUPPORTED'));
});

test('a driver whose package is missing says what to install', async () => {
  // Through Node's own loader, which the test runner's would replace.
  registerDriver('absent', async () => createRequire(import.meta.url)('absent-driver'));
  await expect(openDatabase('absent://h')).rejects.toMatchObject({
    code: 'DB_DRIVER_MISSING',
    message: expect.stringContaining('npm install absent-driver'),
  });
});
