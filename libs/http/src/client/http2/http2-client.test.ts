import { once } from 'node:events';
import { constants, createSecureServer, createServer, type ServerHttp2Stream } from 'node:http2';
import { createServer as createHttpsServer } from 'node:https';
import { Readable } from 'node:stream';
import { text } from 'node:stream/consumers';
import { gzipSync } from 'node:zlib';
import { meter, tls } from '@ferrule/net';
import { describe, expect, test } from 'vitest';
import { makeAuthority } from '../../../../net/src/adapters/tls/certificates.fixture.js';
import { CookieJar, HttpClient } from '../../index.js';
import { coded, newClient, nodeServer, start } from '../peers.fixture.js';

const { NGHTTP2_HTTP_1_1_REQUIRED, NGHTTP2_INTERNAL_ERROR, NGHTTP2_REFUSED_STREAM } = constants;
const { ca, issue } = makeAuthority();
const identity = issue('localhost');
const times = <T>(count: number, make: (n: number) => T) =>
  Array.from({ length: count }, (_, n) => make(n));

type OnStream = (stream: ServerHttp2Stream, fields: any) => unknown;
const answer = (stream: ServerHttp2Stream, body = '', fields = {}) => (
  stream.respond(fields),
  stream.end(body)
);

async function peer(onStream: OnStream, settings = {}, options = {}) {
  const server = createServer({ settings }).on('stream', (stream, fields) =>
    onStream(
      stream.on('error', () => {}),
      fields,
    ),
  );
  return { ...(await start(server)), client: newClient({ http2: 'prior-knowledge', ...options }) };
}

const secure = async (server: any) => {
  const { url, sockets } = await start(server);
  return { url: url.replace('http', 'https'), sockets };
};

describe('the version', () => {
  const dual = () =>
    secure(
      createSecureServer({ ...identity, allowHTTP1: true }, (request, response) =>
        response.end(request.httpVersion),
      ),
    );

  test.each([
    [{ http2: true, tls: { ca } }, '2', '2.0'],
    [{ http2: true, adapters: [tls({ ca })] }, '2', '2.0'],
    [{ tls: { ca } }, '1.1', '1.1'],
  ])('is negotiated over TLS (%#)', async (options, version, seen) => {
    const response = await newClient(options).request((await dual()).url);
    expect([response.version, await response.text()]).toEqual([version, seen]);
  });

  test('is 1.1 with a server that has no other, on the connection that asked', async () => {
    const { url, sockets } = await secure(
      createHttpsServer(identity, (_, response) => response.end('old')),
    );
    const client = newClient({ http2: true, tls: { ca } });
    expect([await client.text(url), await client.text(url), sockets.length]).toEqual([
      'old',
      'old',
      1,
    ]);
    const fresh = newClient({ http2: true, tls: { ca } });
    expect(await Promise.all(times(10, () => fresh.text(url)))).toEqual(times(10, () => 'old'));
  });

  test('in plaintext is 2 by prior knowledge alone', async () => {
    const { url } = await nodeServer((_, response) => response.end());
    expect((await newClient({ http2: true }).request(url)).version).toBe('1.1');
    const client = newClient({ http2: 'prior-knowledge' });
    const errors = await Promise.all(times(3, () => client.request(url).catch((error) => error)));
    expect(errors).toEqual(times(3, () => coded('HTTP_BAD_RESPONSE')));
    expect(() => new HttpClient({ http2: 'yes' as any })).toThrow(coded('INVALID_OPTION'));
  });

  test.each(['NTLM', 'HTTP_1_1_REQUIRED'])('falls back to 1.1 for %s', async (reason) => {
    const server = createSecureServer({ ...identity, allowHTTP1: true }, (request, response) => {
      if (request.httpVersion === '1.1')
        return void response.end(request.headers.authorization?.slice(0, 4) ?? 'none');
      if (reason === 'NTLM')
        return void response.writeHead(401, { 'www-authenticate': 'NTLM' }).end();
      request.stream.on('error', () => {}).close(NGHTTP2_HTTP_1_1_REQUIRED);
    });
    const client = newClient({ http2: true, tls: { ca }, auth: { user: 'ann', password: 'x' } });
    const response = await client.request((await secure(server)).url);
    expect([response.version, await response.text()]).toEqual([
      '1.1',
      reason === 'NTLM' ? 'NTLM' : 'none',
    ]);
  });
});

describe('connections', () => {
  test('are shared, through the adapters', async () => {
    const counter = meter();
    const { url, client, sockets } = await peer(
      (stream, fields) => answer(stream, fields[':path']),
      {},
      { adapters: [counter] },
    );
    expect(await Promise.all(times(200, (n) => client.text(`${url}/${n}`)))).toEqual(
      times(200, (n) => `/${n}`),
    );
    expect([sockets.length, counter.openConnections]).toEqual([1, 1]);
    await client.close();
    await expect.poll(() => counter.openConnections).toBe(0);
  });

  test("keep to the server's limit of streams, and the requests past all of them wait", async () => {
    const held: ServerHttp2Stream[] = [];
    const { url, client, sockets } = await peer(
      (stream) => held.push(stream),
      { maxConcurrentStreams: 3 },
      { maxConnectionsPerOrigin: 2 },
    );
    const replies = Promise.all(times(8, () => client.text(url)));
    await expect.poll(() => held.length).toBe(6);
    for (const stream of held.splice(0)) answer(stream, 'ok');
    await expect.poll(() => held.length).toBe(2);
    for (const stream of held) answer(stream, 'ok');
    expect([await replies, sockets.length]).toEqual([times(8, () => 'ok'), 2]);
  });

  test('that close leave a response whole that had arrived unread', async () => {
    const { url, client, sockets } = await peer((stream) => {
      answer(stream, 'x'.repeat(500_000));
      stream.on('close', () => sockets[0]!.end());
    });
    const response = await client.request(url);
    await expect.poll(() => sockets[0]!.destroyed).toBe(true);
    expect((await response.text()).length).toBe(500_000);
  });
});

describe('a request', () => {
  test('has its redirects, cookies, credentials, compression and trailers', async () => {
    const { url, client } = await peer(
      async (stream, fields) => {
        const body = await text(stream);
        if (fields[':path'] === '/old')
          return answer(stream, '', {
            ':status': 307,
            location: '/new',
            'set-cookie': ['a=1', 'b=2'],
          });
        if (!fields.authorization)
          return answer(stream, '', { ':status': 401, 'www-authenticate': 'Basic realm="r"' });
        stream.respond({ 'content-encoding': 'gzip' }, { waitForTrailers: true });
        stream.on('wantTrailers', () => stream.sendTrailers({ sum: '7' }));
        stream.end(gzipSync(JSON.stringify([fields.cookie, fields['content-length'], body])));
      },
      {},
      { cookies: new CookieJar(), auth: { user: 'ann', password: 'x' } },
    );
    const response = await client.request(`${url}/old`, {
      body: 'hi',
      headers: { Connection: 'keep-alive' },
    });
    expect([await response.json(), response.trailers.get('sum'), response.statusText]).toEqual([
      ['a=1; b=2', '2', 'hi'],
      '7',
      'OK',
    ]);
  });

  test('is sent again after REFUSED_STREAM, a POST too, but not for ever', async () => {
    let count = 0;
    const { url, client } = await peer(async (stream, fields) =>
      ++count < 3 || fields[':path'] === '/never'
        ? stream.close(NGHTTP2_REFUSED_STREAM)
        : answer(stream, await text(stream)),
    );
    expect([await client.text(url, { body: 'once' }), count]).toEqual(['once', 3]);
    await expect(client.request(`${url}/never`)).rejects.toEqual(coded('HTTP_REQUEST_REFUSED'));
    expect(count).toBe(12);
    await expect(client.request(`${url}/never`, { body: Readable.from(['a']) })).rejects.toEqual(
      coded('HTTP_BODY_NOT_REPEATABLE'),
    );
  });

  test('that GOAWAY left out is sent again, and no other', async () => {
    const served: string[] = [];
    const { url, client, sockets } = await peer(async (stream) => {
      if (stream.id! > 5) return;
      if (stream.id === 5) stream.session!.goaway(0, 5);
      served.push(await text(stream));
      answer(stream, 'ok');
    });
    await Promise.all(times(30, (n) => client.text(url, { body: `${n}` })));
    expect(served.map(Number).sort((a, b) => a - b)).toEqual(times(30, (n) => n));
    expect(sockets.length).toBe(10);
  });

  test.each<[string, string, (stream: ServerHttp2Stream, sockets: any[]) => void]>([
    ['a reset', 'HTTP_STREAM_RESET', (stream) => stream.destroy(new Error())],
    ['a reset without an error', 'HTTP_STREAM_RESET', (stream) => stream.destroy()],
    ['the end of the connection', 'HTTP_CONNECTION_CLOSED', (_, [socket]) => socket.end()],
  ])('fails when %s cuts its response short', async (_, code, cut) => {
    let running!: ServerHttp2Stream;
    const { url, client, sockets } = await peer(
      (stream) => ((running = stream).respond({ 'content-length': 8 }), stream.write('half')),
    );
    const response = await client.request(url);
    cut(running, sockets);
    await expect(response.text()).rejects.toEqual(coded(code));
  });

  test('fails at once when its stream is closed without a head', async () => {
    const { url, client } = await peer((stream) => stream.destroy());
    await expect(client.request(url)).rejects.toEqual(coded('HTTP_STREAM_RESET'));
  });

  test('that the server failed on is not sent again', async () => {
    let count = 0;
    const { url, client } = await peer((stream) => (count++, stream.close(NGHTTP2_INTERNAL_ERROR)));
    await expect(client.request(url)).rejects.toThrow('reset with the code internal-error');
    expect(count).toBe(1);
  });

  test('that is aborted or late cancels its stream alone, and leaves its body unfinished', async () => {
    const codes: number[] = [];
    const { url, client, sockets } = await peer((stream, fields) =>
      fields[':path'] === '/ok'
        ? answer(stream, 'ok')
        : stream.on('close', () => codes.push(stream.rstCode)),
    );
    await client.text(`${url}/ok`);
    const endless = new Readable({ read() {} });
    endless.push('half');
    const outcomes = [
      { timeoutMs: 50, body: endless },
      { idleTimeoutMs: 50 },
      { signal: AbortSignal.timeout(50) },
    ].map((options) => client.request(url, options).catch((error) => error.code));
    expect(await Promise.all(outcomes)).toEqual(['HTTP_TIMEOUT', 'HTTP_IDLE_TIMEOUT', 'ABORTED']);
    await expect.poll(() => codes).toEqual([8, 8, 8]);
    expect([await client.text(`${url}/ok`), sockets.length]).toEqual(['ok', 1]);
  });

  test('whose response is not read holds up no other', async () => {
    let sent = 0;
    const { url, client } = await peer(async (stream, fields) => {
      if (fields[':path'] === '/ok') return answer(stream, 'x'.repeat(2e6));
      stream.respond();
      for (; sent < 500; sent++)
        if (!stream.write(Buffer.alloc(100_000))) await once(stream, 'drain');
      stream.end();
    });
    const slow = await client.request(url);
    for (let i = 0; i < 3; i++) expect((await client.text(`${url}/ok`)).length).toBe(2e6);
    expect(sent).toBeLessThan(30);
    expect((await slow.bytes()).length).toBe(5e7);
  });

  test.each([200, 413])('ends with an early %i, though its upload is stopped', async (status) => {
    const { url, client } = await peer((stream) => answer(stream, 'enough', { ':status': status }));
    const response = await client.request(url, { body: Buffer.alloc(20e6) });
    expect([response.status, await response.text()]).toEqual([status, 'enough']);
    await client.close({ graceMs: 60_000 });
  });
});
