import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { Readable } from 'node:stream';
import { brotliCompressSync, deflateRawSync, deflateSync, gzipSync } from 'node:zlib';
import { faults, httpProxy, listen } from '@ferrule/net';
import { FakeClock } from '@ferrule/net/testing';
import { describe, expect, onTestFinished, test } from 'vitest';
import { CookieJar, HttpServer } from '../index.js';
import { settle } from '../server.fixture.js';
import { coded, mirror, newClient, nodeServer, PATIENCE, rawServer } from './peers.fixture.js';

const OK = 'HTTP/1.1 200 OK\r\nContent-Length: 2\r\n\r\nok';

describe('requests', () => {
  test.each([
    'PUT',
    'DELETE',
    'OPTIONS',
    'TRACE',
    'propfind',
    'MKCOL',
    'COPY',
    'MOVE',
    'LOCK',
    'UNLOCK',
    'PROPPATCH',
    'patch',
  ])('%s is sent', async (method) => {
    const { url } = await nodeServer(mirror);
    expect(await newClient().json(`${url}/a b?é#c`, { method })).toMatchObject({
      method: method.toUpperCase(),
      url: '/a%20b?%C3%A9',
    });
  });

  test.each<[string, () => unknown, string, string | undefined, string]>([
    ['a string', () => 'é', 'text/plain; charset=utf-8', '2', 'é'],
    ['bytes', () => Uint8Array.of(104, 105), 'application/octet-stream', '2', 'hi'],
    ['an object', () => ({ n: 1n }), 'application/json; charset=utf-8', '9', '{"n":"1"}'],
    [
      'parameters',
      () => new URLSearchParams({ a: '&' }),
      'application/x-www-form-urlencoded',
      '5',
      'a=%26',
    ],
    ['a blob', () => new Blob(['ab'], { type: 'a/b' }), 'a/b', '2', 'ab'],
    ['a stream', () => Readable.from(['a', '', 'b']), 'application/octet-stream', undefined, 'ab'],
  ])('%s is a body', async (_, body, ...expected) => {
    const { url } = await nodeServer(mirror);
    const { method, headers, body: text } = await newClient().json(url, { body: body() });
    expect([method, headers['content-type'], headers['content-length'], text]).toEqual([
      'POST',
      ...expected,
    ]);
  });

  test("a form is one that fetch's own parser reads", async () => {
    const { url } = await nodeServer(mirror);
    const form = new FormData();
    form.append('a', 'é');
    form.append('f', new Blob(['x']), 'b"\r\n.txt');
    const { headers, body } = await newClient().json(url, { body: form });
    const parsed = await new Response(body, { headers }).formData();
    expect([
      parsed.get('a'),
      await (parsed.get('f') as File).text(),
      body.includes('"b%22%0D%0A.txt"'),
    ]).toEqual(['é', 'x', true]);
  });

  test('headers repeat, keep their spelling, and replace those of the client', async () => {
    const { url } = await nodeServer(mirror);
    const client = newClient({ headers: { 'x-a': 'old', 'x-kept': 1 } });
    const { rawHeaders } = await client.json(url, {
      headers: { SOAPAction: 's', 'x-a': ['1', '2'], host: 'h' },
    });
    expect(rawHeaders.slice(0, 10).join(' ')).toBe('Host h X-Kept 1 SOAPAction s X-A 1 X-A 2');
  });

  test('a stream is counted if its length is stated, and must then match', async () => {
    const { url } = await nodeServer(mirror);
    const send = (length: number) =>
      newClient().json(url, {
        body: Readable.from(['ab', 'c']),
        headers: { 'content-length': length },
      });
    expect(await send(3)).toMatchObject({ body: 'abc', headers: { 'content-length': '3' } });
    for (const length of [2, 4])
      await expect(send(length)).rejects.toEqual(coded('HTTP_INVALID_BODY'));
  });

  test('a source that fails fails its request', async () => {
    const { url } = await nodeServer(mirror);
    const body = new Readable({ read() {} }).destroy(new Error('disk'));
    await expect(newClient().request(url, { body })).rejects.toThrow('disk');
  });

  test.each<[string, object, string]>([
    ['ftp://ann:secret@127.0.0.1/', {}, 'HTTP_BAD_URL'],
    ['http://ann:secret#@127.0.0.1/', {}, 'HTTP_BAD_URL'],
    ['http://127.0.0.1/', { method: 'GET /x' }, 'INVALID_OPTION'],
    ['http://127.0.0.1/', { headers: { a: 'secret\r\nb: c' } }, 'HTTP_INVALID_HEADER'],
    ['http://127.0.0.1/', { timeoutMs: -1 }, 'INVALID_OPTION'],
  ])('%s with %j is refused before it is sent', async (url, options, code) => {
    const error = await newClient({ socketUrl: 'memory://nobody' })
      .request(url, options)
      .catch((thrown) => thrown);
    expect([error.code, error.message.includes('secret')]).toEqual([code, false]);
  });

  test('both bodies stream at once, and wait for a reader that does not read', async () => {
    const { url } = await nodeServer((request, response) => request.pipe(response));
    let sent = 0;
    async function* body() {
      for (; sent < 1000; sent++) yield Buffer.alloc(100_000);
    }
    const response = await newClient().request(url, { body: body() });
    await settle(2000);
    expect(sent).toBeLessThan(500);
    let length = 0;
    for await (const bytes of response.body) length += bytes.length;
    expect(length).toBe(100_000_000);
  });

  test('a refusal ends an upload, and an early agreement does not', async () => {
    let received: Promise<Buffer[]> | undefined;
    const { url } = await rawServer((text, socket) => {
      if (text.startsWith('POST /no'))
        socket.pause().write('HTTP/1.1 413 No\r\nContent-Length: 0\r\n\r\n');
      if (text.startsWith('POST /yes'))
        received =
          (socket.write(OK), once(socket, 'end').then(() => [Buffer.alloc(socket.bytesRead)]));
    });
    const client = newClient();
    const body = Buffer.alloc(30_000_000);
    expect([
      (await client.request(`${url}/no`, { body })).status,
      await client.text(`${url}/yes`, { body, headers: { connection: 'close' } }),
    ]).toEqual([413, 'ok']);
    expect((await received)![0]!.length).toBeGreaterThan(body.length);
  });
});

describe('responses', () => {
  const answer = async (text: string, options = {}) => {
    const { url } = await rawServer((_, socket) => socket.end(text, 'latin1'));
    return newClient({
      adapters: [faults({ direction: 'receive', splitBytes: text.length < 500 ? 1 : 5000 })],
      ...options,
    }).request(url);
  };

  test.each([
    ['bare line feeds', 'HTTP/1.1 200 OK\nContent-Length: 2\n\nok'],
    ['no reason', 'HTTP/1.1 200\r\nContent-Length: 2\r\n\r\nok'],
    ['a body that ends at the close', 'HTTP/1.0 200 OK\r\n\r\nok'],
    ['sloppy chunks', 'HTTP/1.1 200 OK\nTransfer-Encoding: Chunked\n\n1 \no\n1\r\nk\r\n0\n\n'],
    [
      'sloppy fields',
      '\r\nHTTP/1.1 200 OK\r\nnonsense\r\nA: 1\r\n 2\r\nContent-Length : 2\r\nContent-Length: 2\r\n\r\nok',
    ],
    ['interim heads', `HTTP/1.1 100 Continue\r\n\r\nHTTP/1.1 103 Hints\r\nLink: a\r\n\r\n${OK}`],
    ['bytes after the body', `${OK}junk`],
  ])('one with %s is read', async (_, text) => {
    const response = await answer(text);
    expect([response.status, await response.text()]).toEqual([200, 'ok']);
  });

  test('the reason, repeated fields, the charset and trailers are given', async () => {
    const response = await answer(
      'HTTP/1.1 404 Not here\r\nA: 1\r\na: 2\r\nContent-Type: text/plain; charset=latin1\r\nTransfer-Encoding: chunked\r\n\r\n1\r\n\xe9\r\n0\r\nT: 3\r\n\r\n',
    );
    expect([
      response.ok,
      response.statusText,
      response.headers.getAll('A'),
      await response.text(),
      response.trailers.get('t'),
    ]).toEqual([false, 'Not here', ['1', '2'], 'é', '3']);
  });

  test.each([
    ['SSH-2.0-x\r\n', 'HTTP_BAD_RESPONSE'],
    ['HTTP/1.1 20 OK\r\n\r\n', 'HTTP_BAD_RESPONSE'],
    ['HTTP/1.1 101 Switching\r\n\r\n', 'HTTP_BAD_RESPONSE'],
    ['HTTP/1.1 200 OK\r\nContent-Length: 1\r\nContent-Length: 2\r\n\r\nok', 'HTTP_BAD_RESPONSE'],
    ['HTTP/1.1 200 OK\r\nTransfer-Encoding: chunked\r\n\r\nzz\r\n', 'HTTP_BAD_RESPONSE'],
    ['HTTP/1.1 200 OK\r\nContent-Encoding: gzip\r\n\r\nnot gzip', 'HTTP_BAD_RESPONSE'],
    ['HTTP/1.1 200 OK\r\nContent-Length: 3\r\n\r\nok', 'HTTP_CONNECTION_CLOSED'],
    ['HTTP/1.1 200 OK\r\nTransfer-Encoding: chunked\r\n\r\n2\r\nok\r\n', 'HTTP_CONNECTION_CLOSED'],
    ['HTTP/1.1 200 OK\r\n', 'HTTP_CONNECTION_CLOSED'],
    [`HTTP/1.1 200 OK\r\nA: ${'x'.repeat(70_000)}`, 'HTTP_HEAD_TOO_LARGE'],
    [`HTTP/1.1 200 OK\r\n\r\n${'x'.repeat(11)}`, 'HTTP_BODY_TOO_LARGE'],
  ])('fault %# is a coded error', async (text, code) => {
    await expect(
      answer(text, { maxBodyBytes: 10 }).then((response) => response.text()),
    ).rejects.toEqual(coded(code));
  });

  const plain = randomBytes(100_000).toString('hex');
  test.each([
    ['gzip', gzipSync(plain)],
    ['deflate', deflateSync(plain)],
    ['Deflate', deflateRawSync(plain)],
    ['br', brotliCompressSync(plain)],
    ['gzip, br', brotliCompressSync(gzipSync(plain))],
  ])('%s is undone, up to the limit', async (coding, packed) => {
    const { url } = await nodeServer((_, response) =>
      response.setHeader('content-encoding', coding).end(packed),
    );
    const client = newClient();
    expect(await client.text(url, { maxInflatedBytes: plain.length })).toBe(plain);
    expect(await client.text(url, { method: 'HEAD' })).toBe('');
    expect((await (await client.request(url, { decompress: false })).bytes()).equals(packed)).toBe(
      true,
    );
    await expect(client.text(url, { maxInflatedBytes: plain.length - 1 })).rejects.toEqual(
      coded('HTTP_BODY_TOO_LARGE'),
    );
  });
});

describe('the pool', () => {
  test('reuses a connection, even after a short body that nobody read', async () => {
    const { url, sockets } = await nodeServer(mirror);
    const client = newClient();
    for (const method of ['GET', 'HEAD', 'POST'])
      await client.request(url, { method }).then(() => settle(2));
    await client.text(url);
    await client.text(url);
    expect(sockets.length).toBe(1);
  });

  test('keeps to its size, serves in order, and bounds its queue', async () => {
    const order: string[] = [];
    const { url, sockets } = await nodeServer((request, response) =>
      response.end(`${order.push(request.url!)}`),
    );
    const client = newClient({ maxConnectionsPerOrigin: 1, maxQueuedRequests: 3 });
    const aborter = new AbortController();
    const results = [0, 1, 2, 3, 4].map((n) =>
      client
        .text(`${url}/${n}`, { signal: n === 1 ? aborter.signal : undefined })
        .catch((error) => error.code),
    );
    aborter.abort();
    expect([await Promise.all(results), order, sockets.length]).toEqual([
      ['1', 'ABORTED', '2', '3', 'HTTP_POOL_FULL'],
      ['/0', '/2', '/3'],
      1,
    ]);
  });

  test('leaving a body frees its place', async () => {
    const { url } = await nodeServer((_, response) => response.write('endless'));
    const client = newClient({ maxConnectionsPerOrigin: 1 });
    await (await client.request(url)).close();
    for await (const bytes of (await client.request(url)).body) if (bytes) break;
    await (await client.fetch(url)).body!.cancel();
    expect((await client.request(url)).status).toBe(200);
    await expect(client.request(url, { idleTimeoutMs: 20 })).rejects.toEqual(
      coded('HTTP_POOL_TIMEOUT'),
    );
  });

  test.each([
    ['PUT', 'ok', 2],
    ['POST', 'HTTP_CONNECTION_CLOSED', 1],
  ])('a %s on a connection that has died gives %s', async (method, outcome, connections) => {
    const used = new Set();
    const { url, sockets } = await rawServer((_, socket) =>
      used.has(socket) ? socket.end() : (used.add(socket), socket.write(OK)),
    );
    const client = newClient();
    await client.text(url);
    expect([
      await client.text(url, { method, body: 'x' }).catch((error) => error.code),
      sockets.length,
    ]).toEqual([outcome, connections]);
  });

  test('a new connection that dies is not tried again', async () => {
    const { url, sockets } = await rawServer((_, socket) => socket.end());
    await expect(newClient().request(url)).rejects.toEqual(coded('HTTP_CONNECTION_CLOSED'));
    expect(sockets.length).toBe(1);
  });

  test("an unused connection closes a second before the server's own limit", async () => {
    const { url, sockets } = await rawServer((_, socket) =>
      socket.write(OK.replace('\r\n', '\r\nKeep-Alive: timeout=5\r\n')),
    );
    const clock = new FakeClock();
    const client = newClient({ clock });
    for (const ms of [3999, 4000, 0])
      await client
        .text(url)
        .then(() => settle())
        .then(() => clock.advance(ms));
    expect(sockets.length).toBe(2);
  });

  test('closing lets a request finish, cuts one off after graceMs, and takes no more', async () => {
    const responses = new Map<unknown, any>();
    const { url, sockets } = await nodeServer(({ url }, response) => responses.set(url, response));
    const clock = new FakeClock();
    const client = newClient({ clock });
    const results = [client.text(url), client.text(`${url}/never`)].map((each) =>
      each.catch((error) => error.code),
    );
    const closing = client.close({ graceMs: 1000 });
    await expect.poll(() => responses.size, PATIENCE).toBe(2);
    clock.advance(999);
    responses.get('/').end('done');
    await results[0];
    clock.advance(1);
    await closing;
    expect(await Promise.all(results)).toEqual(['done', 'HTTP_CLIENT_CLOSED']);
    await expect(client.request(url)).rejects.toEqual(coded('HTTP_CLIENT_CLOSED'));
    await expect
      .poll(() => sockets.map(({ destroyed }) => destroyed), PATIENCE)
      .toEqual([true, true]);
  });
});

describe('waits', () => {
  async function stalled(text: string, options = {}) {
    const clock = new FakeClock();
    let asked!: (socket: any) => void;
    const socket = new Promise<any>((resolve) => (asked = resolve));
    const { url } = await rawServer((_, peer) => peer.write(text, () => asked(peer)));
    const state = { outcome: 'pending' };
    void newClient({ clock })
      .text(url, options)
      .then(
        (body) => (state.outcome = body),
        (error) => (state.outcome = error.code),
      );
    const peer = await socket;
    const after = async (ms: number, more = '') => (
      peer.write(more),
      await settle(),
      clock.advance(ms),
      await settle(),
      state.outcome
    );
    return after;
  }
  const HEAD = 'HTTP/1.1 200 OK\r\nContent-Length: 9\r\n\r\n';

  test('a head has 60 s in all', async () => {
    const after = await stalled('HTTP/1.1 200');
    expect([await after(59_999), await after(1, ' O')]).toEqual(['pending', 'HTTP_IDLE_TIMEOUT']);
  });

  test('a body may trickle, but not stand still', async () => {
    const after = await stalled(HEAD);
    expect([await after(59_000, 'a'), await after(59_000, 'b'), await after(1000)]).toEqual([
      'pending',
      'pending',
      'HTTP_IDLE_TIMEOUT',
    ]);
  });

  test('the total timeout and the signal also cover the body', async () => {
    const after = await stalled(HEAD, { timeoutMs: 70_000 });
    expect([await after(59_000, 'a'), await after(11_000, 'b')]).toEqual([
      'pending',
      'HTTP_TIMEOUT',
    ]);
    const aborter = new AbortController();
    const later = await stalled(HEAD, { signal: aborter.signal });
    expect([await later(0), (aborter.abort(), await later(0))]).toEqual(['pending', 'ABORTED']);
  });

  test('a handshake that never ends is a connect timeout', async () => {
    const { url } = await rawServer(() => {});
    await expect(
      newClient().request(url.replace('http', 'https'), { connectTimeoutMs: 20 }),
    ).rejects.toEqual(coded('NET_CONNECT_TIMEOUT'));
  });
});

describe('redirects', () => {
  const redirecting = () =>
    nodeServer((request, response) => {
      const [, status, to] = /^\/(\d+)\?(.*)/.exec(request.url!) ?? [];
      if (status)
        response
          .writeHead(Number(status), {
            location: to || request.url,
            'set-cookie': `seen=${status}`,
          })
          .end('moved');
      else mirror(request, response);
    });

  test.each([
    [301, 'POST', 'GET', ''],
    [302, 'PUT', 'PUT', 'x'],
    [303, 'PUT', 'GET', ''],
    [307, 'POST', 'POST', 'x'],
    [308, 'POST', 'POST', 'x'],
  ])('%i turns %s into %s', async (status, method, ...expected) => {
    const { url, sockets } = await redirecting();
    const response = await newClient().request(`${url}/${status}?end`, { method, body: 'x' });
    const seen: any = await response.json();
    expect([seen.method, seen.body, response.url, response.redirected, sockets.length]).toEqual([
      ...expected,
      `${url}/end`,
      true,
      1,
    ]);
  });

  test('credentials follow within the origin, and never to another or back from it', async () => {
    const [home, other] = [await redirecting(), await redirecting()];
    const client = newClient({
      auth: { user: 'a', password: 'b', upFront: true },
      headers: { 'x-api-key': 'k', cookie: 'c=1', accept: 'a/b' },
    });
    const sentTo = async (to: string) =>
      Object.keys((await client.json(`${home.url}/302?${to}`)).headers)
        .sort()
        .join(' ');
    expect(await sentTo('/')).toBe(
      'accept accept-encoding authorization cookie host user-agent x-api-key',
    );
    expect(await sentTo(other.url)).toBe('accept accept-encoding host user-agent');
    expect(await sentTo(`${other.url}/302?${home.url}`)).toBe(
      'accept accept-encoding host user-agent',
    );
  });

  test('a loop, another scheme and a spent stream are errors, and following can be turned off', async () => {
    const { url } = await redirecting();
    const client = newClient();
    await expect(client.request(`${url}/302?`)).rejects.toEqual(coded('HTTP_TOO_MANY_REDIRECTS'));
    await expect(client.request(`${url}/302?file:///x`)).rejects.toEqual(coded('HTTP_BAD_URL'));
    await expect(client.request(`${url}/307?/`, { body: Readable.from(['x']) })).rejects.toEqual(
      coded('HTTP_BODY_NOT_REPEATABLE'),
    );
    await expect(client.request(`${url}/302?/`, { redirect: 'error' })).rejects.toEqual(
      coded('HTTP_REDIRECTED'),
    );
    expect(await client.text(`${url}/302?/`, { redirect: 'manual' })).toBe('moved');
  });

  test('a jar takes the cookies of each hop', async () => {
    const { url } = await redirecting();
    const seen = await newClient({ cookies: new CookieJar() }).json(`${url}/302?/`, {
      headers: { cookie: 'own=1' },
    });
    expect(seen.headers.cookie).toBe('own=1; seen=302');
  });
});

test('a jar keeps to domains, paths, expiry and its size', () => {
  const jar = new CookieJar();
  const fields = [
    'a=1; Domain=example.com',
    'b=2; Path=/p',
    'c=3; Secure',
    'd=4; Max-Age=0',
    'e=5; Domain=com',
    `f=${'x'.repeat(5000)}`,
  ];
  expect(fields.map((field) => jar.set('https://www.example.com/', field))).toEqual([
    true,
    true,
    true,
    true,
    false,
    false,
  ]);
  expect([
    jar.get('http://example.com/p'),
    jar.get('https://www.example.com/p'),
    jar.get('http://other.com/'),
  ]).toEqual(['a=1', 'b=2; a=1; c=3', undefined]);
  for (let i = 0; i < 201; i++) jar.set('http://device.lan/', `n${i}=1`);
  expect(jar.get('http://device.lan/')).toMatch(/^n1=1(; n\d+=1){199}$/);
});

test('a proxy gets plain HTTP with an absolute target, unless it is to tunnel', async () => {
  const heads: string[] = [];
  const { url } = await rawServer((text, socket) =>
    socket.write(heads.push(text) && text.startsWith('CONNECT') ? 'HTTP/1.1 200 OK\r\n\r\n' : OK),
  );
  const proxy = url.replace('//', '//ann:pw@');
  for (const tunnel of [false, true])
    await newClient({ adapters: [httpProxy(proxy, { tunnel })] }).text('http://device.test/a?b');
  expect(heads.map((head) => `${head.split(' HTTP')[0]} ${head.includes(btoa('ann:pw'))}`)).toEqual(
    ['GET http://device.test/a?b true', 'CONNECT device.test:80 true', 'GET /a?b false'],
  );
});

test('socketUrl reaches a Unix socket, and fetch has the standard shape', async () => {
  const folder = mkdtempSync(join(tmpdir(), 'ferrule-'));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  const web = new HttpServer().put('/', async (request, response) => {
    response.setCookie('a', '1');
    response.setCookie('b', '2');
    return [request.host, request.headers.get('x'), await request.text()];
  });
  await using server = await listen(`unix:${folder}/s`, { protocols: [web] });
  const { fetch } = newClient({ socketUrl: server.url });
  const response = await fetch(
    new Request('http://app.test/', { method: 'PUT', body: 'b', headers: { x: '1' } }),
  );
  expect([
    response instanceof Response,
    response.url,
    response.headers.getSetCookie().length,
    await response.json(),
  ]).toEqual([true, 'http://app.test/', 2, ['app.test', '1', 'b']]);
  await expect(fetch('http://app.test/', { signal: AbortSignal.abort() })).rejects.toMatchObject({
    name: 'AbortError',
  });
});
