import { once } from 'node:events';
import { mkdtempSync, rmSync, utimesSync, writeFileSync } from 'node:fs';
import { get as nodeGet, type IncomingMessage } from 'node:http';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { text as readAll } from 'node:stream/consumers';
import { setTimeout as sleep } from 'node:timers/promises';
import { brotliCompressSync, deflateSync, gzipSync } from 'node:zlib';
import { HttpServer, staticFiles } from '@ferrule/http';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { z } from 'zod';
import { HTTP_ENGINES, serverOn } from './engines.fixture.js';

const FORM = 'application/x-www-form-urlencoded';
const MULTIPART = 'multipart/form-data; boundary=b';
const multipart = (head: string, value: string) =>
  Buffer.from(`--b\r\nContent-Disposition: form-data; ${head}\r\n\r\n${value}\r\n--b--`, 'latin1');

const reader = () =>
  new HttpServer({ maxBodyBytes: 1000 })
    .post('/json', (request) => request.json())
    .post('/text', async (request) => [await request.text()])
    .post('/schema', { body: z.object({ a: z.number() }) }, ({ input }) => input.body)
    .post('/form', async (request) => Object.fromEntries(await request.form()))
    .post('/parts', async (request) => {
      const parts = [];
      for await (const { name, filename, text } of request.parts())
        parts.push([name, filename, await text()].filter(Boolean).join('|'));
      return parts;
    })
    .post('/bytes', async (request) => [
      (await request.bytes()).toString('hex', 0, 2),
      `${await request.bytes({ decompress: true })}`,
    ]);

for (const engine of HTTP_ENGINES) {
  const serve = serverOn(engine);
  const send = async (path: string, body: Buffer, type: string, coding?: string) => {
    const headers = { 'content-type': type, ...(coding && { 'content-encoding': coding }) };
    const reply = await (await serve(reader())).fetch(path, { method: 'POST', body, headers });
    return reply.ok ? reply.json() : reply.status;
  };

  describe.skipIf(engine.isSkipped)(`bodies and targets on ${engine.name}`, () => {
    test.each<[string, (bytes: Buffer | string) => Buffer]>([
      ['gzip', gzipSync],
      ['X-GZIP', gzipSync],
      ['deflate', deflateSync],
      ['br', brotliCompressSync],
      ['gzip, br', (bytes) => brotliCompressSync(gzipSync(bytes))],
    ])('every reader undoes %s, up to the limit of what it expands to', async (coding, pack) => {
      const cases: [string, string | Buffer, string, unknown][] = [
        ['/json', '{"a":1}', 'application/json', { a: 1 }],
        ['/schema', '{"a":1}', 'application/json', { a: 1 }],
        ['/text', 'é'.repeat(500), 'text/plain', ['é'.repeat(500)]],
        ['/form', 'a=1', FORM, { a: '1' }],
        ['/parts', multipart('name=a', '1'), MULTIPART, ['a|1']],
      ];
      for (const [path, body, type, expected] of cases) {
        expect(await send(path, pack(body), type, coding)).toEqual(expected);
        expect(await send(path, pack(' '.repeat(1001)), type, coding)).toBe(413);
        expect(await send(path, pack(body).subarray(0, 6), type, coding)).toBe(400);
        expect(await send(path, pack(body), type, 'lzma')).toBe(415);
      }
    });

    test('bytes are those that were sent, unless asked otherwise', async () => {
      expect(await send('/bytes', gzipSync('a'), 'text/plain', 'gzip')).toEqual(['1f8b', 'a']);
    });

    test('a part is read in its charset, and its names are unescaped', async () => {
      const latin1 = multipart('name=a\r\nContent-Type: text/plain; charset=ISO-8859-1', 'é');
      expect(await send('/form', latin1, MULTIPART)).toEqual({ a: 'é' });
      const quoted = multipart('name="a%22b%0D%0A%41"; filename="%22.txt"', 'x');
      expect(await send('/parts', quoted, MULTIPART)).toEqual(['a"b\r\n%41|".txt|x']);
    });

    test.each<[string, Buffer]>([
      [FORM, Buffer.from('\ufeffa=é+%C3%A9\r\n', 'utf16le')],
      [FORM, Buffer.from('\ufeffa=é+%C3%A9', 'utf16le').swap16()],
      [`${FORM}; charset=utf-16le`, Buffer.from('a=é+%C3%A9', 'utf16le')],
      [`${FORM}; charset=iso-8859-1`, Buffer.from('a=é+%E9', 'latin1')],
    ])('a saved form is read by its mark or its charset: %s', async (type, body) => {
      expect(await send('/form', body, type)).toEqual({ a: 'é é' });
    });

    test('a target in raw UTF-8 is read as if it were escaped', async () => {
      const web = new HttpServer().get('/:room', ({ params, query, target }) => [
        params.room,
        query.get('unit'),
        target,
      ]);
      const { raw } = await serve(web);
      const ask = async (target: Buffer) => {
        const head = `GET ${target.toString('latin1')} HTTP/1.1\r\nHost: h\r\nConnection: close`;
        return readAll(await raw(`${head}\r\n\r\n`));
      };
      expect(await ask(Buffer.from('/küche🔥?unit=°C'))).toContain(
        '["küche🔥","°C","/k%C3%BCche%F0%9F%94%A5?unit=%C2%B0C"]',
      );
      expect(await ask(Buffer.from('/a?unit=°C', 'latin1'))).toMatch(/^HTTP\/1.1 400 .*UTF-8/s);
    });

    test.each([
      ['windows-1252', 'é€', 'e980'],
      ['ISO-8859-15', '€', 'a4'],
      ['koi8-r', 'ж', 'd6'],
      ['Shift_JIS', 'テ', '8365'],
      ['latin1', 'é', 'e9'],
      ['iso-8859-1', '€', 500],
      ['us-ascii', 'é', 500],
      ['windows-1252', 'ж', 500],
    ])('a string in %s: %s is %s', async (charset, text, expected) => {
      const web = new HttpServer().get('/', (_, response) => ((response.charset = charset), text));
      const reply = await (await serve(web)).fetch('/');
      const bytes = Buffer.from(await reply.arrayBuffer());
      expect(reply.ok ? bytes.toString('hex') : reply.status).toBe(expected);
    });

    test('a stream of records is sent as JSON Lines', async () => {
      const web = new HttpServer().get('/', async function* () {
        yield* [{ id: 1n, text: 'a\nb' }, [2], 'three', null];
      });
      const reply = await (await serve(web)).fetch('/');
      expect([reply.headers.get('content-type'), await reply.text()]).toEqual([
        'application/x-ndjson; charset=utf-8',
        '{"id":"1","text":"a\\nb"}\n[2]\n"three"\nnull\n',
      ]);
    });

    test('one value is a list where the schema wants one, in a query and in a form', async () => {
      const schema = z.object({ tag: z.array(z.string().min(2)), name: z.string().optional() });
      const options = { query: schema, body: schema };
      const { fetch } = await serve(new HttpServer().post('/', options, ({ input }) => input));
      const ask = async (fields: string) =>
        (await fetch(`/?${fields}`, { method: 'POST', body: new URLSearchParams(fields) })).json();
      const read = { tag: ['aa'], name: 'b' };
      expect(await ask('tag=aa&name=b')).toEqual({ query: read, body: read });
      expect(await ask('tag=a')).toMatchObject({ error: expect.stringMatching(/^query.tag.0: /) });
    });

    test.each([5, 60])(
      'a failure after %i ms is 500, whatever reacts to it on the side',
      async (ms) => {
        const reactions: Record<string, (rest: any) => unknown> = {
          catch: (rest) => rest.catch(() => {}),
          then: (rest) => rest.then(String, () => {}),
          chain: (rest) => rest.finally(() => {}).catch(() => {}),
          resolve: (rest) => Promise.resolve(rest).catch(String.bind(null, '')),
        };
        const web = new HttpServer()
          .use(async ({ path }, _response, next) => {
            reactions[path.slice(1)]!(next());
            await sleep(30);
          })
          .get('/*', () => sleep(ms).then(() => Promise.reject(new Error())));
        const { fetch } = await serve(web);
        for (const name in reactions)
          expect([name, (await fetch(`/${name}`)).status]).toEqual([name, 500]);
      },
    );

    test.each([5, 60])(
      'a failure after %i ms is handled by waiting for it, or by a status',
      async (ms) => {
        const ways: Record<string, [number, (rest: any, response: any) => unknown]> = {
          awaited: [
            200,
            async (rest) => {
              try {
                await rest;
              } catch {
                await sleep(5);
              }
            },
          ],
          chained: [200, async (rest) => void (await rest.catch(() => {}))],
          returned: [200, async (rest) => rest.catch(() => {})],
          joined: [200, async (rest) => void (await Promise.allSettled([rest, sleep(30)]))],
          answered: [
            202,
            (rest, response) => (rest.catch(() => (response.status = 202)), sleep(30)),
          ],
        };
        const web = new HttpServer()
          .use(({ path }, response, next) => ways[path.slice(1)]![1](next(), response))
          .get('/*', () => sleep(ms).then(() => Promise.reject(new Error())));
        const { fetch } = await serve(web);
        for (const [name, [status]] of Object.entries(ways))
          expect([name, (await fetch(`/${name}`)).status]).toEqual([name, status]);
      },
    );

    test('only an HTTP date is a condition, and it is in UTC', async () => {
      const folder = mkdtempSync(join(tmpdir(), 'ferrule-dates-'));
      vi.stubEnv('TZ', 'America/New_York');
      onTestFinished(() => (vi.unstubAllEnvs(), rmSync(folder, { recursive: true })));
      writeFileSync(join(folder, 'a.txt'), 'abc');
      utimesSync(join(folder, 'a.txt'), 0, new Date('2020-03-01T12:00:00Z'));
      const { fetch } = await serve(new HttpServer().get('/*', staticFiles(folder)));
      const statusFor = async (name: string, date: string) =>
        (await fetch('/a.txt', { headers: { [name]: date, range: 'bytes=0-0' } })).status;
      const [since, unless] = ['if-modified-since', 'if-unmodified-since'];
      for (const [name, date, status] of [
        [since, 'Sun, 01 Mar 2020 12:00:00 GMT', 304],
        [since, 'Sunday, 01-Mar-20 12:00:00 GMT', 304],
        [since, 'Sun Mar  1 12:00:00 2020', 304],
        [since, 'Sun Mar  1 11:59:59 2020', 206],
        [since, 'Sunday, 06-Nov-94 08:49:37 GMT', 206],
        [since, '9999', 206],
        [since, 'Mon, 31 Feb 2020 12:00:00 GMT', 206],
        [unless, '1', 206],
        [unless, 'Sun Mar  1 11:59:59 2020', 412],
        ['if-range', 'Sun Mar  1 12:00:00 2020', 206],
        ['if-range', 'Sun Mar  1 07:00:00 2020', 200],
      ] as const)
        expect([name, date, await statusFor(name, date)]).toEqual([name, date, status]);
    });

    test('trailers follow a whole or a streamed body, where the engine can send them', async () => {
      const web = new HttpServer()
        .get('/whole', (_, response) => (response.trailers.set('sum', 1), 'ab'))
        .get('/streamed', async (_, response) => {
          await response.write('a');
          await response.flush();
          response.trailers.set('sum', 1).set('content-length', 9);
          return 'b';
        })
        .get('/counted', (_, response) => (response.trailers.set('sum', 1), new Blob(['ab'])));
      const { host } = await serve(web);
      for (const path of ['/whole', '/streamed', '/counted']) {
        const request = nodeGet(`http://${host}${path}`, { agent: false });
        const [reply] = (await once(request, 'response')) as [IncomingMessage];
        expect([await readAll(reply), reply.rawTrailers]).toEqual([
          'ab',
          engine.name === 'uWebSockets.js' ? [] : ['sum', '1'],
        ]);
      }
    });
  });
}
