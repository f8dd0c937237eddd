import { mkdirSync, mkdtempSync, rmSync, symlinkSync, utimesSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, describe, expect, test } from 'vitest';
import { get, rawClient, serve, statuses } from '../server.fixture.js';
import { HttpServer, staticFiles } from '../index.js';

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

describe('conditions and ranges', () => {
  writeFileSync(join(folder, 'public/digits.txt'), '0123456789');
  const ask = (headers: Record<string, string>) => web.fetch('/assets/digits.txt', { headers });
  const PAST = 'Thu, 01 Jan 2015 00:00:00 GMT';

  test.each([
    ['bytes=2-4', 206, 'bytes 2-4/10', '234'],
    ['bytes=-3', 206, 'bytes 7-9/10', '789'],
    ['BYTES=8-99', 206, 'bytes 8-9/10', '89'],
    ['bytes=-99', 206, 'bytes 0-9/10', '0123456789'],
    ['bytes=3-5, 0-3,0-1', 206, 'bytes 0-5/10', '012345'],
    ['bytes=10-', 416, 'bytes */10', expect.stringContaining('10 bytes')],
    ['bytes=-0', 416, 'bytes */10', expect.stringContaining('10 bytes')],
    ['bytes=5-2', 200, null, '0123456789'],
    ['lines=1-2', 200, null, '0123456789'],
    [`bytes=${'0-0,'.repeat(201)}`, 200, null, '0123456789'],
  ])('the range %s gets %i', async (range, ...expected) => {
    const reply = await ask({ range });
    expect([reply.status, reply.headers.get('content-range'), await reply.text()]).toEqual(
      expected,
    );
  });

  test('several ranges come as parts', async () => {
    const reply = await ask({ range: 'bytes=0-1,8-' });
    const boundary = /^multipart\/byteranges; boundary=(\w+)$/.exec(
      reply.headers.get('content-type')!,
    )![1];
    const part = (range: string, text: string) =>
      `\r\n--${boundary}\r\ncontent-type: text/plain; charset=utf-8\r\ncontent-range: bytes ${range}/10\r\n\r\n${text}`;
    expect(await reply.text()).toBe(
      `${part('0-1', '01')}${part('8-9', '89')}\r\n--${boundary}--\r\n`,
    );
  });

  test('each condition gives its status', async () => {
    const { headers } = await ask({});
    const [tag, date] = [headers.get('etag')!, headers.get('last-modified')!];
    const range = 'bytes=0-0';
    const cases: [Record<string, string>, number][] = [
      [{ 'if-none-match': `"x", W/${tag}` }, 304],
      [{ 'if-none-match': '"x"', 'if-modified-since': date }, 200],
      [{ 'if-modified-since': date }, 304],
      [{ 'if-modified-since': PAST }, 200],
      [{ 'if-modified-since': 'never' }, 200],
      [{ 'if-match': tag }, 200],
      [{ 'if-match': `W/${tag}` }, 412],
      [{ 'if-unmodified-since': PAST }, 412],
      [{ range, 'if-range': tag }, 206],
      [{ range, 'if-range': date }, 206],
      [{ range, 'if-range': '"x"' }, 200],
      [{ range, 'if-range': PAST }, 200],
    ];
    for (const [fields, status] of cases)
      expect([fields, (await ask(fields)).status]).toEqual([fields, status]);
  });
});

test('a precompressed file stands in for its original, unless it is older', async () => {
  for (const suffix of ['', '.br', '.gz'])
    writeFileSync(join(folder, `public/app.js${suffix}`), `js${suffix}`);
  utimesSync(join(folder, 'public/app.js'), 1000, 1000);
  const ask = async (accepted: string) => {
    const reply = await web.fetch('/assets/app.js', { headers: { 'accept-encoding': accepted } });
    expect([reply.headers.get('content-type'), reply.headers.get('vary')]).toEqual([
      'text/javascript; charset=utf-8',
      'Accept-Encoding',
    ]);
    return `${reply.headers.get('content-encoding')} ${await reply.text()}`;
  };
  expect([await ask('gzip, br'), await ask('br;q=0.5, GZIP'), await ask('*;q=0')]).toEqual([
    'br js.br',
    'gzip js.gz',
    'null js',
  ]);
  utimesSync(join(folder, 'public/app.js.br'), 999, 999);
  expect(await ask('br')).toBe('null js');
});

test('a refusal is not to be cached in place of the file', async () => {
  const cached = new HttpServer().get(
    '/*',
    staticFiles(join(folder, 'public'), { maxAgeSeconds: 60 }),
  );
  const seen = async (headers: Record<string, string>) => {
    const reply = await cached.fetch('/sub/', { headers });
    return `${reply.status} ${reply.headers.get('cache-control')}`;
  };
  expect(
    await Promise.all([
      seen({}),
      seen({ 'if-none-match': '*' }),
      seen({ 'if-match': '"old"' }),
      seen({ range: 'bytes=9-' }),
    ]),
  ).toEqual(['200 max-age=60', '304 max-age=60', '412 null', '416 null']);
});
