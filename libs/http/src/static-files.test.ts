import { mkdirSync, mkdtempSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, expect, test } from 'vitest';
import { get, rawClient, serve, statuses } from './client.fixture.js';
import { HttpServer, staticFiles } from './index.js';

const folder = mkdtempSync(join(tmpdir(), 'ferrule-'));
afterAll(() => rmSync(folder, { recursive: true }));
mkdirSync(join(folder, 'public/sub'), { recursive: true });
const files = {
  secret: 'secret',
  'public/.env': 'secret',
  'public/a é.CSS': 'p{}',
  'public/sub/index.html': '<p>',
  'public/empty': '',
};
for (const [name, text] of Object.entries(files)) writeFileSync(join(folder, name), text);
symlinkSync(join(folder, 'secret'), join(folder, 'public/link'));
const web = new HttpServer().get('/assets/*', staticFiles(join(folder, 'public')));

test('serves a file with its type, then 304 while it is unchanged', async () => {
  const fetch = await serve(web);
  const reply = await fetch('/assets/a é.CSS');
  expect([await reply.text(), reply.headers.get('content-type')]).toEqual([
    'p{}',
    'text/css; charset=utf-8',
  ]);
  const headers = { 'if-none-match': reply.headers.get('etag')! };
  expect((await fetch('/assets/a é.CSS', { headers })).status).toBe(304);
  writeFileSync(join(folder, 'public/a é.CSS'), 'div{}');
  expect(await (await fetch('/assets/a é.CSS', { headers })).text()).toBe('div{}');
});

test('serves the index of a folder, an empty file, and the length for HEAD', async () => {
  const fetch = await serve(web);
  const index = await fetch('/assets/sub?x=1');
  expect([index.url.replace(/.*assets/, ''), await index.text()]).toEqual(['/sub/?x=1', '<p>']);
  expect(await (await fetch('/assets/empty')).text()).toBe('');
  expect((await fetch('/assets/sub/', { method: 'HEAD' })).headers.get('content-length')).toBe('3');
});

test.each([
  '../secret',
  '%2e%2e/secret',
  '..%2fsecret',
  '..%5csecret',
  '.env',
  'link',
  '/etc/passwd',
  'a%00',
  'none',
  '',
  'x'.repeat(300),
])('answers 404 for %j', async (name) => {
  const client = rawClient(web);
  await client.send(get(`/assets/${name}`));
  await expect.poll(() => statuses(client.text)).toEqual([404]);
});

test('a missing folder is an error at once', () => {
  expect(() => staticFiles(join(folder, 'none'))).toThrow(/finds no folder/);
});
