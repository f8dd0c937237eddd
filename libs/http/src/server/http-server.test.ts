import { Readable } from 'node:stream';
import { describe, expect, test } from 'vitest';
import { get, post, rawClient, serve, settle, statuses } from '../server.fixture.js';
import { HttpError, HttpServer, type Handler } from '../index.js';

const answering = (handler: Handler, options = {}) => new HttpServer(options).all('/', handler);

describe('routes', () => {
  const web = new HttpServer()
    .get('/devices/:id', (request) => ({ id: request.params.id, page: request.query.get('page') }))
    .post('/devices/:id', () => 'posted')
    .get('/files/*', (request) => request.params['*']);

  test('give decoded parameters and the query', async () => {
    const fetch = await serve(web);
    const id = `é/${'x'.repeat(500)}`;
    expect(await (await fetch(`/devices/${encodeURIComponent(id)}?page=a+b`)).json()).toEqual({
      id,
      page: 'a b',
    });
    expect(await (await fetch('/files/a/b%20c')).text()).toBe('a/b c');
  });

  test('answer 404, 405 with Allow, and 400 for a bad escape, and keep the connection', async () => {
    const text = await rawClient(web).send(
      get('/none') + get('/devices/1').replace('GET', 'PUT') + get('/files/%ff'),
    );
    expect(statuses(text)).toEqual([404, 405, 400]);
    expect(text).toContain('allow: GET, HEAD, POST\r\n');
  });

  test('refuse a route that is doubled or malformed', () => {
    expect(() => web.post('/devices/:other', () => '')).toThrow(/cannot be added/);
    expect(() => web.get('no-slash', () => '')).toThrow(/cannot be added/);
  });
});

describe('middleware', () => {
  test('runs in order, and may change, replace or refuse the answer', async () => {
    const web = new HttpServer()
      .use(
        async (_, response, next) => void (await next(), response.headers.append('seen', 'outer')),
      )
      .use((_, response, next) => (response.headers.append('seen', 'inner'), next()))
      .use('/loud', async (_, __, next) => `${await next()}!`)
      .use('/admin/', () => Promise.reject(new HttpError(403)))
      .get('/*', async () => 'body');
    const fetch = await serve(web);
    const reply = await fetch('/administer');
    expect([await reply.text(), reply.headers.get('seen')]).toEqual(['body', 'inner, outer']);
    expect(await (await fetch('/loud/x')).text()).toBe('body!');
    const guarded = ['/admin', '/admin/x', '/%61dmin/x', '/admin%2Fx', 'http://h/admin?x'];
    expect(statuses(await rawClient(web).send(guarded.map((path) => get(path)).join('')))).toEqual(
      guarded.map(() => 403),
    );
  });

  test.each([
    [
      'catches it',
      418,
      async (response: any, next: any) => void (await next().catch(() => (response.status = 418))),
    ],
    ['does not wait for it', 500, async (_: any, next: any) => void next()],
  ])('a failure under middleware that %s gives %i', async (_, status, run) => {
    const web = answering(() => settle(1).then(() => Promise.reject(new Error('boom'))));
    web.use((_, response, next) => run(response, next));
    expect(statuses(await rawClient(web).send(get('/')))).toEqual([status]);
  });
});

describe('results', () => {
  test.each<[string, () => unknown, string | null, string]>([
    ['nothing', () => undefined, null, ''],
    ['a string', () => '<é>', 'text/plain; charset=utf-8', '<é>'],
    ['bytes', () => Uint8Array.of(104, 105), 'application/octet-stream', 'hi'],
    ['null', () => null, 'application/json; charset=utf-8', 'null'],
    [
      'a bigint',
      () => ({ n: 2n ** 64n }),
      'application/json; charset=utf-8',
      '{"n":"18446744073709551616"}',
    ],
    ['a stream', () => Readable.from(['a', '', 'b']), 'text/plain; charset=utf-8', 'ab'],
    ['an empty stream', () => Readable.from([]), null, ''],
    ['a Response', () => new Response('x', { headers: { 'content-type': 'a/b' } }), 'a/b', 'x'],
  ])('sends %s', async (_, handler, type, text) => {
    const reply = await (await serve(answering(handler)))('/');
    expect([reply.status, reply.headers.get('content-type'), await reply.text()]).toEqual([
      200,
      type,
      text,
    ]);
  });

  test("sends a body above the connection's cap", async () => {
    const reply = await (await serve(answering(() => Buffer.alloc(40_000_000))))('/');
    expect([reply.headers.get('content-length'), (await reply.arrayBuffer()).byteLength]).toEqual([
      '40000000',
      4e7,
    ]);
  });

  test('sends no body for HEAD, 204 and 304', async () => {
    const web = answering(
      (request, response) => ((response.status = Number(request.query.get('s'))), 'body'),
    );
    const text = await rawClient(web).send(
      get('/?s=200').replace('GET', 'HEAD') + get('/?s=204') + get('/?s=304'),
    );
    expect([statuses(text), text.match(/content-length.*|body/g)]).toEqual([
      [200, 204, 304],
      ['content-length: 4'],
    ]);
  });

  test('streams writes in chunks, or until the close for HTTP/1.0', async () => {
    const web = answering(
      async (_, response) => (
        await response.write('ab'),
        await response.flush(),
        `${response.committed}`
      ),
    );
    expect(await rawClient(web).send(get('/'))).toMatch(
      /chunked\r\n\r\n2\r\nab\r\n4\r\ntrue\r\n0\r\n\r\n$/,
    );
    expect(await rawClient(web).send('GET / HTTP/1.0\r\nConnection: keep-alive\r\n\r\n')).toMatch(
      /close\r\n\r\nabtrue$/,
    );
  });

  test('sets cookies that are safe by default, and reads cookies and credentials', async () => {
    const fetch = await serve(
      answering(
        ({ cookies, credentials }, response) => (
          response.setCookie('a', 'b;c'),
          [cookies, credentials]
        ),
      ),
    );
    const reply = await fetch('/', {
      headers: { cookie: 'x=1%202; y=3', authorization: `basic ${btoa('ann:p:w')}` },
    });
    expect(await reply.json()).toEqual([
      { x: '1 2', y: '3' },
      { user: 'ann', password: 'p:w' },
    ]);
    expect(reply.headers.get('set-cookie')).toBe('a=b%3Bc; Path=/; HttpOnly; SameSite=Lax');
  });
});

describe('failures', () => {
  test('an HttpError gives its status and message', async () => {
    const reply = await (
      await serve(answering(() => Promise.reject(new HttpError(404, 'No such device'))))
    )('/');
    expect([reply.status, await reply.json()]).toEqual([
      404,
      { error: 'No such device', code: 'HTTP_NOT_FOUND' },
    ]);
  });

  test.each<[string, Handler]>([
    ['a throw', () => Promise.reject(new Error('secret'))],
    ['a line break in a header', (_, response) => response.headers.set('a', 'secret\r\nb: c')],
    ['a bad status', (_, response) => void (response.status = 42)],
    ['a result that is no JSON', () => () => 'secret'],
    [
      'a stream that fails at once',
      () =>
        new Readable({
          read() {
            this.destroy(new Error('secret'));
          },
        }),
    ],
  ])('%s is logged, gives a bare 500, and keeps the connection', async (_, handler) => {
    const errors: unknown[] = [];
    const client = rawClient(
      answering(handler, { log: { error: (fields: unknown) => errors.push(fields), debug() {} } }),
    );
    expect(statuses(await client.send(get('/') + get('/')))).toEqual([500, 500]);
    expect([client.text.includes('secret'), errors.length]).toEqual([false, 2]);
  });

  test.each<[string, Handler]>([
    [
      'a throw',
      async (_, response) => (
        void response.write('half'),
        await response.flush(),
        Promise.reject(new Error('boom'))
      ),
    ],
    [
      'too few bytes',
      (_, response) => ((response.length = 9), void response.write('half'), response.flush()),
    ],
  ])('%s after the head has left cuts the response off', async (_, handler) => {
    const fetch = await serve(answering(handler));
    await expect(fetch('/').then((reply) => reply.text())).rejects.toThrow();
  });

  test('a client that leaves aborts the signal and stops the stream; a later write is harmless', async () => {
    const source = new Readable({ read() {} });
    let late!: () => Promise<void>;
    let signal!: AbortSignal;
    const client = rawClient(
      answering(
        (request, response) => (({ signal } = request), (late = () => response.write('x')), source),
      ),
    );
    await client.send(get('/'));
    client.near.destroy();
    await settle();
    expect(signal.aborted).toBe(true);
    void late();
    await settle();
    await expect(late()).rejects.toMatchObject({ code: 'HTTP_RESPONSE_ENDED' });
    expect(source.destroyed).toBe(true);
  });
});

describe('bodies', () => {
  const json = answering((request) => request.json());

  test.each<[string, Buffer, number, string]>([
    ['a BOM and CRLF', Buffer.from('\ufeff{\r\n"a":"é"}\r\n'), 200, '{"a":"é"}'],
    ['UTF-16', Buffer.from('\ufeff[1]', 'utf16le'), 200, '[1]'],
    ['Latin-1', Buffer.from('"é"', 'latin1'), 400, 'not UTF-8'],
    ['nothing', Buffer.alloc(0), 400, 'empty'],
    ['129 levels', Buffer.from('['.repeat(129) + ']'.repeat(129)), 400, 'JSON_TOO_DEEP'],
  ])('JSON with %s', async (_, body, status, text) => {
    const reply = await (await serve(json))('/', { method: 'POST', body });
    expect([reply.status, await reply.text()]).toEqual([status, expect.stringContaining(text)]);
  });

  test('text follows the stated charset', async () => {
    const fetch = await serve(answering((request) => request.text()));
    const send = (charset: string) =>
      fetch('/', {
        method: 'POST',
        body: Buffer.of(0xe9),
        headers: { 'content-type': `text/plain; charset=${charset}` },
      });
    expect(await (await send('ISO-8859-1')).text()).toBe('é');
    expect([(await send('utf-8')).status, (await send('odd')).status]).toEqual([400, 415]);
  });

  test('a chunked body is held to the limit exactly', async () => {
    const web = answering((request) => request.bytes(), { maxBodyBytes: 4 });
    const chunked = (last: string) =>
      post('Transfer-Encoding: chunked', `3\r\nabc\r\n${last.length}\r\n${last}\r\n0\r\n\r\n`);
    expect(statuses(await rawClient(web).send(chunked('d') + chunked('de')))).toEqual([200, 413]);
  });

  test('100 Continue is sent only when the handler reads', async () => {
    const head = post('Expect: 100-continue\r\nContent-Length: 1');
    const reading = rawClient(json);
    expect(statuses(await reading.send(head))).toEqual([100]);
    expect([statuses(await reading.send('1')), reading.ended]).toEqual([[100, 200], false]);
    const ignoring = rawClient(answering(() => 'no'));
    expect([statuses(await ignoring.send(head)), ignoring.ended]).toEqual([[200], true]);
  });

  test('an unread body is skipped, not taken for a request', async () => {
    const client = rawClient(
      answering(() => 'ok'),
      5,
    );
    const hidden = get('/hidden');
    expect(
      statuses(await client.send(post(`Content-Length: ${hidden.length}`, hidden) + get('/'))),
    ).toEqual([200, 200]);
  });

  test('an upload waits for its reader, and a download for its client', async () => {
    const client = rawClient(answering((request) => request.body));
    client.near.pause();
    await client.send(post('Content-Length: 20000000', 'x'.repeat(20_000_000)));
    await settle(50);
    expect(client.far.bytesReceived).toBeLessThan(1_000_000);
    client.near.resume();
    await expect.poll(() => client.text.endsWith('0\r\n\r\n')).toBe(true);
  });
});

describe('connections', () => {
  test('pipelined requests are answered in order, even after the client has ended', async () => {
    const client = rawClient(
      answering(({ query }) => settle(Number(query.get('n'))).then(() => `<${query}>`)),
    );
    client.near.send(Buffer.from(get('/?n=5') + get('/?n=0') + get('/?n=2')));
    client.near.end();
    await client.near.closed;
    expect(client.text.match(/<.*?>/g)).toEqual(['<n=5>', '<n=0>', '<n=2>']);
  });

  test('a client that pipelines and never reads holds little memory, then is dropped', async () => {
    const client = rawClient(answering(() => 'x'.repeat(10_000)));
    client.near.pause();
    await client.send(get('/').repeat(10_000));
    await settle(50);
    expect(client.far.bufferedBytes).toBeLessThan(100_000);
    await client.wait(75_000 + 60_000);
    expect(client.far.isClosed).toBe(true);
  });

  test('a head has 30 s in all, and an idle connection 75 s', async () => {
    const [slow, idle] = [rawClient(answering(() => '')), rawClient(answering(() => ''))];
    await slow.send(get('/'));
    await slow.wait(70_000);
    for (const letter of 'GET')
      expect(statuses((await slow.send(letter), await slow.wait(9999)))).toEqual([200]);
    expect(statuses(await slow.wait(3))).toEqual([200, 408]);
    await idle.send(get('/'));
    expect((await idle.wait(74_999), idle.ended)).toBe(false);
    expect([statuses(await idle.wait(1)), idle.ended]).toEqual([[200], true]);
  });

  test.each([
    ['stands still', 60_000, 1],
    ['trickles', 50_000, 6],
  ])('a body that %s gets 408', async (_, pauseMs, steps) => {
    const client = rawClient(answering((request) => request.bytes()));
    await client.send(post('Content-Length: 100'));
    for (let i = 0; i < steps; i++) {
      expect(await client.send('x')).toBe('');
      await client.wait(pauseMs);
    }
    expect([statuses(client.text), client.ended]).toEqual([[408], true]);
  });

  test('a handler has 5 minutes, or the time of its route, and then its signal aborts', async () => {
    const reasons: string[] = [];
    const hang: Handler = ({ signal }) =>
      new Promise(() => (signal.onabort = () => reasons.push(signal.reason.code)));
    const client = rawClient(answering(hang).get('/quick', { requestTimeoutMs: 50 }, hang));
    await client.send(get('/') + get('/quick'));
    expect(await client.wait(299_999)).toBe('');
    expect(statuses(await client.wait(1))).toEqual([503]);
    expect(statuses(await client.wait(50))).toEqual([503, 503]);
    expect(reasons).toEqual(['HTTP_HANDLER_TIMEOUT', 'HTTP_HANDLER_TIMEOUT']);
  });

  test('a streamed upload may outlast the deadline', async () => {
    const client = rawClient(
      answering(async ({ body }) => (await Readable.from(body).toArray()).length),
    );
    await client.send(post('Content-Length: 10'));
    for (let i = 0; i < 10; i++) await client.wait(50_000).then(() => client.send('x'));
    expect(client.text).toMatch(/^HTTP\/1.1 200 .*10$/s);
  });

  test.each<[string, HttpServer, number[]]>([
    ['its cap', answering(() => '', { maxRequestsPerConnection: 2 }), [200, 200]],
    ['a handler', answering((_, response) => void (response.keepAlive = false)), [200]],
  ])('keep-alive is ended by %s', async (_, web, answered) => {
    const client = rawClient(web);
    const text = await client.send(get('/').repeat(3));
    expect([statuses(text), text.match(/connection: close/g), client.ended]).toEqual([
      answered,
      ['connection: close'],
      true,
    ]);
  });

  test('HTTP/1.0 keeps a connection only when it asks to', async () => {
    const client = rawClient(answering(({ version, host }) => `${version} ${host}`));
    expect(await client.send('GET / HTTP/1.0\r\nConnection: Keep-Alive\r\n\r\n')).toMatch(
      /keep-alive\r\n\r\n1.0 undefined$/,
    );
    expect([statuses(await client.send('GET / HTTP/1.0\r\n\r\n')), client.ended]).toEqual([
      [200, 200],
      true,
    ]);
  });

  test('trailers are known once the body has been read', async () => {
    const web = answering(async (request) => [
      await request.text(),
      request.trailers.getAll('Sum'),
    ]);
    const text = await rawClient(web, 1).send(
      post('Transfer-Encoding: chunked', '1\r\na\r\n0\r\nSum: 1 \r\nsum:2\r\n\r\n'),
    );
    expect(text).toMatch(/\["a",\["1","2"\]\]$/);
  });

  test('writes that nobody awaits end the response before they fill the memory', async () => {
    const errors: any[] = [];
    const flood: Handler = (_, response) => {
      for (let i = 0; i < 100; i++) void response.write(Buffer.alloc(2 ** 20));
    };
    const client = rawClient(
      answering(flood, { log: { error: ({ err }: any) => errors.push(err.code), debug() {} } }),
    );
    expect([statuses(await client.send(get('/'))), errors]).toEqual([
      [500],
      ['HTTP_WRITE_OVERFLOW'],
    ]);
  });

  test('a silent event stream gets a comment every 15 s, and no deadline', async () => {
    const client = rawClient(answering((_, response) => response.events().closed));
    await client.send(get('/'));
    for (let i = 0; i < 30; i++) await client.wait(15_000);
    expect([statuses(client.text), client.text.match(/:\n\n/g)?.length, client.ended]).toEqual([
      [200],
      30,
      false,
    ]);
  });

  test('a download that is not read for 60 s is cut off', async () => {
    const client = rawClient(answering(() => Buffer.alloc(5_000_000)));
    client.near.pause();
    await client.send(get('/'));
    await client.wait(60_000);
    expect(client.far.error).toMatchObject({ code: 'HTTP_CLIENT_STALLED' });
  });

  test('closing ends idle connections at once and lets running requests finish', async () => {
    let finish!: (body: string) => void;
    const web = answering(({ query }) =>
      query.has('slow') ? new Promise((resolve) => (finish = resolve)) : '',
    );
    const [idle, busy] = [rawClient(web), rawClient(web)];
    await Promise.all([idle.send(get('/')), busy.send(get('/?slow'))]);
    void web.close();
    await settle();
    expect([idle.ended, busy.ended]).toEqual([true, false]);
    finish('done');
    await settle();
    expect([busy.text, busy.ended]).toEqual([
      expect.stringMatching(/connection: close\r\n\r\ndone$/),
      true,
    ]);
  });
});
