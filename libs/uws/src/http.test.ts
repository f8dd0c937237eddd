import { createHash, randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { Readable } from 'node:stream';
import {
  basicAuth,
  compress,
  cors,
  HttpError,
  HttpServer,
  rateLimit,
  staticFiles,
  type Handler,
} from '@ferrule/http';
import { describe, expect, onTestFinished, test } from 'vitest';
import { z } from 'zod';
import { deferred, HTTP_ENGINES, serverOn, whenSteady } from './engines.fixture.js';

const answering = (handler: Handler, options = {}) => new HttpServer(options).all('/', handler);
const GET = 'GET / HTTP/1.1\r\nHost: h\r\n';
const firstLine = async (socket: NodeJS.ReadableStream) =>
  `${(await once(socket, 'data'))[0]}`.slice(9, 12);

for (const engine of HTTP_ENGINES) {
  const serve = serverOn(engine);

  describe.skipIf(engine.isSkipped)(`HTTP on ${engine.name}`, () => {
    test('a request shows all its parts, also after an await', async () => {
      const web = new HttpServer().put('/a/:id', async (r) => {
        const body = await r.json();
        return [
          r.method,
          r.target,
          r.path,
          r.params.id,
          r.query.getAll('q'),
          r.version,
          r.scheme,
          r.host,
          r.port,
          r.remoteAddress,
          r.cookies.c,
          r.credentials?.user,
          body,
        ];
      });
      const { fetch, server } = await serve(web);
      const headers = { cookie: 'c=1', authorization: `Basic ${btoa('ann:x')}` };
      expect(
        await (await fetch('/a/%C3%A9?q=1&q=2', { method: 'PUT', headers, body: '[1]' })).json(),
      ).toEqual([
        'PUT',
        '/a/%C3%A9?q=1&q=2',
        '/a/%C3%A9',
        'é',
        ['1', '2'],
        engine.version,
        'http',
        '127.0.0.1',
        server.port,
        '127.0.0.1',
        '1',
        'ann',
        [1],
      ]);
    });

    test('the address is known to a quick handler, its access log, and after a slow answer', async () => {
      const logged: unknown[] = [];
      const write = (line: string) => logged.push(line.split(' ')[0]);
      let answered!: { remoteAddress: string | undefined };
      const web = new HttpServer({ accessLog: { format: 'common', write } })
        .get('/quick', (request) => request.remoteAddress)
        .get('/unasked', () => 'hello');
      const { fetch } = await serve(web);
      expect(await (await fetch('/quick')).text()).toBe('127.0.0.1');
      await fetch('/unasked');
      expect(logged).toEqual(['127.0.0.1', '127.0.0.1']);
      const slow = await serve(answering(async (request) => void (answered = request)));
      await slow.fetch('/');
      expect(answered.remoteAddress).toBe('127.0.0.1');
    });

    test('404, 405, a thrown status and a failure each keep the connection usable', async () => {
      const web = new HttpServer()
        .get('/teapot', () => Promise.reject(new HttpError(418, 'short')))
        .get('/boom', () => JSON.parse('secret'));
      const { fetch } = await serve(web);
      const wrongMethod = await fetch('/boom', { method: 'POST', body: 'unread' });
      expect([
        wrongMethod.status,
        wrongMethod.headers.get('allow'),
        (await fetch('/none')).status,
      ]).toEqual([405, 'GET, HEAD', 404]);
      expect(await (await fetch('/teapot')).json()).toMatchObject({ error: 'short' });
      expect(await (await fetch('/boom')).json()).toEqual({
        error: 'Internal Server Error',
        code: 'HTTP_INTERNAL_SERVER_ERROR',
      });
    });

    test('a response has its type, charset, cookies and redirect', async () => {
      const web = new HttpServer()
        .get('/', (_, response) => {
          response.type = 'html';
          response.charset = 'iso-8859-1';
          response.headers.set('x', 'é');
          for (const name of ['a', 'b']) response.setCookie(name, '1');
          return 'é';
        })
        .get('/lossy', (_, response) => ((response.charset = 'iso-8859-1'), '€'))
        .get('/away', (_, response) => response.redirect('/é\r\nx: y', 303));
      const { fetch } = await serve(web);
      const reply = await fetch('/');
      expect([
        reply.headers.get('content-type'),
        reply.headers.get('x'),
        reply.headers.getSetCookie().length,
        [...new Uint8Array(await reply.arrayBuffer())],
      ]).toEqual(['text/html; charset=iso-8859-1', 'é', 2, [0xe9]]);
      const away = await fetch('/away', { redirect: 'manual' });
      expect([away.status, away.headers.get('location'), (await fetch('/lossy')).status]).toEqual([
        303,
        '/%C3%A9%0D%0Ax:%20y',
        500,
      ]);
    });

    test('HEAD, 204 and 304 carry no body, even one that is written', async () => {
      const web = answering(async ({ query }, response) => {
        response.status = Number(query.get('s'));
        if (query.has('flush')) await response.flush();
        return 'body';
      });
      const { raw } = await serve(web);
      const socket = await raw('');
      const answers = [];
      for (const line of [
        'HEAD /?s=200',
        'HEAD /?s=200&flush',
        'GET /?s=204',
        'GET /?s=304&flush',
        'GET /?s=200',
      ]) {
        socket.write(`${line} HTTP/1.1\r\nHost: h\r\n\r\n`);
        answers.push(
          `${(await once(socket, 'data'))[0]}`
            .toLowerCase()
            .match(/ \d{3} |content-length.*|chunked|body/g)!
            .join(),
        );
      }
      expect(answers).toEqual([
        ' 200 ,content-length: 4',
        ' 200 ',
        ' 204 ',
        ' 304 ',
        ' 200 ,content-length: 4,body',
      ]);
    });

    test('the buffer holds a response until it is full or flushed, and until then it can be reset', async () => {
      const states: boolean[] = [];
      const web = answering(async (_, response) => {
        response.bufferBytes = 10;
        response.status = 500;
        response.headers.set('dropped', 'x');
        await response.write('draft');
        await new Promise((resolve) => setTimeout(resolve, 5));
        response.reset();
        for (const text of ['123456789', '0'])
          await response.write(text).then(() => states.push(response.committed));
        expect(() => response.reset()).toThrow(/cannot be reset/);
        return '!';
      });
      const reply = await (await serve(web)).fetch('/');
      expect([
        reply.status,
        reply.headers.get('dropped'),
        reply.headers.get('transfer-encoding'),
        await reply.text(),
        states,
      ]).toEqual([
        200,
        null,
        engine.version === '2' ? null : 'chunked',
        '1234567890!',
        [false, true],
      ]);
    });

    test('a write leaves by itself, and a failure after it cuts the response off', async () => {
      const seen = deferred();
      const web = answering(
        async (_, response) => (
          await response.write('half'),
          await seen,
          Promise.reject(new Error('boom'))
        ),
      );
      const reader = (await (await serve(web)).fetch('/')).body!.getReader();
      expect(Buffer.from((await reader.read()).value).toString()).toBe('half');
      seen.resolve();
      await expect(reader.read()).rejects.toThrow();
    });

    test.each([undefined, 100_000_000])(
      'a download of length %s waits for a slow client, and arrives whole',
      async (length) => {
        const block = randomBytes(100_000);
        let written = 0;
        const web = answering(async (_, response) => {
          response.length = length;
          for (; written < 1000; written++) await response.write(block);
        });
        const reply = await (await serve(web)).fetch('/');
        expect(await whenSteady(() => written)).toBeLessThan(300);
        const [sent, received] = [createHash('md5'), createHash('md5')];
        for await (const bytes of reply.body!) received.update(bytes);
        for (let i = 0; i < 1000; i++) sent.update(block);
        expect(received.digest('hex')).toBe(sent.digest('hex'));
      },
    );

    test('an upload waits for its reader', async () => {
      const start = deferred();
      const web = answering(
        async ({ body }) => (
          await start,
          Readable.from(body).reduce((sum: number, bytes) => sum + bytes.length, 0)
        ),
      );
      const socket = await (
        await serve(web)
      ).raw('POST / HTTP/1.1\r\nHost: h\r\nContent-Length: 100000000\r\n\r\n');
      let sent = 0;
      Readable.from(
        (function* () {
          for (; sent < 1000; sent++) yield Buffer.alloc(100_000);
        })(),
      ).pipe(socket, { end: false });
      expect(await whenSteady(() => sent)).toBeLessThan(300);
      start.resolve();
      expect(`${(await once(socket, 'data'))[0]}`).toMatch(/\r\n\r\n100000000$/);
    });

    test('a client that leaves aborts the signal, and later writes are harmless', async () => {
      const [started, outcome] = [deferred(), deferred<string>()];
      const web = answering(async ({ signal }, response) => {
        started.resolve();
        await once(signal, 'abort');
        for (let i = 0; i < 1000; i++)
          await response.write(Buffer.alloc(100_000)).catch((error) => outcome.resolve(error.name));
      });
      const socket = await (await serve(web)).raw(`${GET}\r\n`);
      await started;
      socket.destroy();
      expect(await outcome).toBe('FerruleError');
    });

    test('events arrive one by one, and end when the server closes', async () => {
      const opened = deferred();
      const web = answering(async (_, response) => {
        const events = response.events();
        await opened;
        expect(() => events.send('x', { event: 'a\nb' })).toThrow(/line break/);
        await events.send('a\r\nb', { event: 'e', id: 1 });
        await events.send({ n: 1 });
        await events.closed;
      });
      const { fetch, server } = await serve(web.use(compress()));
      const reply = await fetch('/');
      opened.resolve();
      let text = '';
      for await (const bytes of reply.body!)
        if ((text += Buffer.from(bytes)).endsWith('}\n\n')) void server.close();
      expect(text.replace(/^:\n\n/, '')).toBe(
        'event: e\nid: 1\ndata: a\ndata: b\n\ndata: {"n":1}\n\n',
      );
    });

    test('an upload of several parts is streamed, and an unread part skipped', async () => {
      const web = answering(async (request) => {
        const seen = [];
        for await (const { name, filename, body, text } of request.parts()) {
          if (name === 'a') seen.push(await text());
          else if (name === 'big')
            seen.push(
              filename,
              await Readable.from(body).reduce((sum: number, bytes) => sum + bytes.length, 0),
            );
        }
        return seen;
      });
      const body = new FormData();
      body.append('skipped', new Blob([Buffer.alloc(1_000_000)]));
      body.append('big', new Blob([Buffer.alloc(20_000_000)]), 'é.bin');
      body.append('a', '1');
      expect(await (await (await serve(web)).fetch('/', { method: 'POST', body })).json()).toEqual([
        'é.bin',
        20_000_000,
        '1',
      ]);
    });

    test('a route checks its input', async () => {
      const schemas = {
        params: z.object({ id: z.coerce.number() }),
        query: z.object({ tag: z.array(z.string()).optional() }),
        body: z.object({ name: z.string() }),
      };
      const { fetch } = await serve(
        new HttpServer().post('/:id', { ...schemas, maxBodyBytes: 20 }, (request) => request.input),
      );
      const send = async (path: string, body?: string | URLSearchParams) =>
        (await fetch(path, { method: 'POST', body })).json();
      expect(await send('/7?tag=a&tag=b', '{"name":"x"}')).toEqual({
        params: { id: 7 },
        query: { tag: ['a', 'b'] },
        body: { name: 'x' },
      });
      expect(await send('/7', new URLSearchParams({ name: 'y' }))).toMatchObject({
        body: { name: 'y' },
      });
      expect(await send('/7', '{"name":1}')).toEqual({
        code: 'HTTP_INVALID_INPUT',
        error: expect.stringMatching(/^body\.name: /),
        issues: [{ in: 'body', path: ['name'], message: expect.stringContaining('string') }],
      });
      expect(await send('/x')).toMatchObject({ error: expect.stringMatching(/^params\.id: /) });
      expect(await send('/7', ' '.repeat(21))).toMatchObject({ code: 'HTTP_PAYLOAD_TOO_LARGE' });
    });

    test('a mounted handler gets standard requests without its prefix', async () => {
      const web = new HttpServer()
        .get('/app/ours', () => 'ours')
        .use('/app/admin', () => Promise.reject(new HttpError(403)))
        .mount(
          '/app',
          async (request) =>
            new Response(`${request.method} ${request.url} ${await request.text()}`, {
              status: 202,
            }),
        );
      const { fetch, raw, host } = await serve(web);
      const reply = await fetch('/app//a?b', { method: 'POST', body: 'c' });
      expect([reply.status, await reply.text(), await (await fetch('/app')).text()]).toEqual([
        202,
        `POST http://${host}//a?b c`,
        `GET http://${host}/ `,
      ]);
      expect([await (await fetch('/app/ours')).text(), (await fetch('/apple')).status]).toEqual([
        'ours',
        404,
      ]);
      expect(await firstLine(await raw('GET /app/x/%2E./admin HTTP/1.1\r\nHost: h\r\n\r\n'))).toBe(
        '400',
      );
    });

    test('CORS, a rate limit and Basic authentication work together', async () => {
      const web = answering(() => 'in')
        .use(cors({ origins: ['https://app.test'], credentials: true, exposeHeaders: ['x'] }))
        .use(rateLimit({ maxRequests: 3 }))
        .use(basicAuth({ users: { ann: 'pw' } }));
      const { fetch } = await serve(web);
      const ask = async (origin: string, headers: object, method = 'GET') => {
        const reply = await fetch('/', { method, headers: { origin, ...headers } });
        return `${reply.status} ${reply.headers.get('access-control-allow-origin')}`;
      };
      const [preflight, right] = [
        { 'access-control-request-method': 'PUT' },
        { authorization: `Basic ${btoa('ann:pw')}` },
      ];
      expect([
        await ask('https://app.test', preflight, 'OPTIONS'),
        await ask('https://other.test', preflight, 'OPTIONS'),
      ]).toEqual(['204 https://app.test', '403 null']);
      expect([
        await ask('https://app.test', { authorization: `Basic ${btoa('bob:')}` }),
        await ask('https://other.test', right),
      ]).toEqual(['401 https://app.test', '200 null']);
      expect([await ask('https://app.test', right), await ask('https://app.test', right)]).toEqual([
        '200 https://app.test',
        '429 https://app.test',
      ]);
    });

    test.each(['br', 'gzip', 'deflate'])(
      '%s compresses text of any length and source, and nothing else',
      async (coding) => {
        const folder = mkdtempSync(join(tmpdir(), 'ferrule-'));
        onTestFinished(() => rmSync(folder, { recursive: true }));
        const long = randomBytes(500_000).toString('hex');
        writeFileSync(join(folder, 'a.txt'), long);
        const web = new HttpServer()
          .use(compress())
          .get('/text/:n', ({ params }) => long.slice(0, Number(params.n)))
          .get('/bytes', () => Buffer.from(long))
          .get('/files/*', staticFiles(folder));
        const { fetch } = await serve(web);
        const ask = async (path: string, headers = {}) => {
          const reply = await fetch(path, { headers: { 'accept-encoding': coding, ...headers } });
          const text = await reply.text();
          return [reply.headers.get('content-encoding'), long.startsWith(text) && text.length];
        };
        expect([
          await ask('/text/1023'),
          await ask('/text/1024'),
          await ask('/text/900000'),
          await ask('/bytes'),
        ]).toEqual([
          [null, 1023],
          [coding, 1024],
          [coding, 900_000],
          [null, 1e6],
        ]);
        expect([
          await ask('/files/a.txt'),
          await ask('/files/a.txt', { range: 'bytes=0-4999' }),
        ]).toEqual([
          [coding, 1e6],
          [null, 5000],
        ]);
      },
    );

    test.each([
      ['414', `GET /${'a'.repeat(33_000)} HTTP/1.1\r\nHost: h\r\n\r\n`],
      ['431', `${GET}A: ${'a'.repeat(33_000)}\r\n\r\n`],
      ['413', `POST / HTTP/1.1\r\nHost: h\r\nContent-Length: ${10 * 2 ** 20 + 1}\r\n\r\n`],
      ['408', 'POST / HTTP/1.1\r\nHost: h\r\nContent-Length: 2\r\n\r\nx'],
      ['400', `${GET}Host: other\r\n\r\n`],
      ['400', 'POST / HTTP/1.1\r\nHost: h\r\nContent-Length: 1\r\nContent-Length: 2\r\n\r\nxx'],
    ])('limit or fault %# gets %s', async (status, text) => {
      const { raw } = await serve(
        answering((request) => request.bytes(), { bodyIdleTimeoutMs: 50 }),
      );
      expect(await firstLine(await raw(text))).toBe(status);
    });

    test('a client that sends far too much still reads its 413', async () => {
      const { fetch } = await serve(answering((request) => request.bytes()));
      expect((await fetch('/', { method: 'POST', body: Buffer.alloc(30_000_000) })).status).toBe(
        413,
      );
    });

    test('a late handler gets 503, and the access log sees each outcome', async () => {
      const lines: string[] = [];
      const web = new HttpServer({
        requestTimeoutMs: 20,
        accessLog: { format: 'common', write: (line) => lines.push(line) },
      });
      const { fetch } = await serve(
        web.get('/', () => 'ok').get('/late', () => new Promise(() => {})),
      );
      expect([(await fetch('/')).status, (await fetch('/late')).status]).toEqual([200, 503]);
      expect(lines.map((line) => line.replace(/\[.*\] /, ''))).toEqual([
        `127.0.0.1 - - "GET / HTTP/${engine.version}" 200 2`,
        expect.stringMatching(`"GET /late HTTP/${engine.version}" 503 \\d+$`),
      ]);
    });

    test('a connection serves on after a counted stream has answered a body that was not read', async () => {
      const web = new HttpServer()
        .get('/', () => 'second')
        .post('/', async () => {
          await whenSteady(() => 0);
          return new Blob(['x'.repeat(400_000)]);
        });
      const { raw } = await serve(web);
      const socket = await raw(
        `POST / HTTP/1.1\r\nHost: h\r\nContent-Length: 900000\r\n\r\n${'x'.repeat(900_000)}`,
      );
      let text = '';
      socket.on('data', (bytes) => (text += bytes));
      await expect.poll(() => text.length).toBeGreaterThan(400_000);
      socket.write(`${GET}\r\n`);
      await expect.poll(() => text.slice(-6)).toBe('second');
    });

    test('nothing is served behind a request that was refused', async () => {
      let served = 0;
      const { raw } = await serve(answering(() => served++));
      const socket = await raw(`${GET}Host: other\r\n\r\n${GET}\r\n`);
      await new Promise((resolve) => socket.resume().on('close', resolve));
      expect(served).toBe(0);
    });

    test('an event stream that starts while the server closes ends at once', async () => {
      const [started, proceed] = [deferred(), deferred()];
      const web = answering(async (_, response) => {
        started.resolve();
        await proceed;
        await response.events().closed;
        await response.write('data: bye\n\n');
      });
      const { fetch, server } = await serve(web);
      const reply = fetch('/');
      await started;
      const closed = server.close({ graceMs: 2000 });
      await whenSteady(() => 0);
      proceed.resolve();
      expect(await (await reply).text()).toContain('bye');
      await closed;
    });

    test('a streamed response that is the last of its connection is still well framed', async () => {
      const web = answering(
        async (_, response) => ((response.keepAlive = false), await response.flush(), 'bye'),
      );
      const reply = await (await serve(web)).fetch('/');
      expect([reply.headers.get('connection'), await reply.text()]).toEqual([
        engine.version === '2' ? null : 'close',
        'bye',
      ]);
    });

    test.each([false, true])(
      'a handler can deny keep-alive (after an await: %s)',
      async (awaits) => {
        const web = answering(
          (_, response) => ((response.keepAlive = false), awaits ? Promise.resolve('bye') : 'bye'),
        );
        const socket = await (await serve(web)).raw(`${GET}\r\n`);
        expect(Buffer.concat(await socket.toArray()).toString()).toMatch(
          /connection: close.*bye$/is,
        );
      },
    );

    test('closing lets a running request finish, ends idle connections, and stops listening', async () => {
      const [started, finish] = [deferred(), deferred<string>()];
      const web = answering(({ query }) => (query.has('slow') ? (started.resolve(), finish) : ''));
      const { fetch, raw, server } = await serve(web);
      await expect(engine.listen(server.url, { protocols: [web] })).rejects.toMatchObject({
        code: 'NET_ADDRESS_IN_USE',
      });
      const idle = (await raw(`${GET}\r\n`)).resume();
      const reply = fetch('/?slow');
      await started;
      const closed = Promise.all([server.close(), once(idle, 'close')]);
      finish.resolve('x'.repeat(200_000));
      expect((await (await reply).text()).length).toBe(200_000);
      await closed;
      await expect(raw('')).rejects.toMatchObject({ code: 'ECONNREFUSED' });
    });
  });
}
