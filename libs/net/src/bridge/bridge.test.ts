import { once } from 'node:events';
import { createServer, type RequestListener } from 'node:http';
import { connect } from 'node:net';
import { Readable } from 'node:stream';
import { buffer } from 'node:stream/consumers';
import { pipeline } from 'node:stream/promises';
import { expect, test } from 'vitest';
import { dial, fromDuplex, fromNodeServer, toDuplex } from '../index.js';
import { connectionPair, FakeClock } from '../testing/index.js';
import { bytes, echo, exchange, readText, serve, settle } from '../wire.fixture.js';

test('toDuplex carries data both ways with back-pressure, then closes both', async () => {
  const [near, far] = connectionPair();
  const stream = toDuplex(near);
  const chunks = Array.from({ length: 100 }, (_, i) => Buffer.alloc(50_000, i));
  const writing = pipeline(Readable.from(chunks), stream);
  await settle(30);
  expect(near.bytesSent).toBeLessThan(500_000);
  void echo.accept(far);
  const [back] = await Promise.all([buffer(stream), writing]);
  expect(back.equals(Buffer.concat(chunks))).toBe(true);
  expect(await near.closed).toBeUndefined();
});

test('toDuplex lets a writer use its buffer again, and flushes before a destroy', async () => {
  const [near, far] = connectionPair();
  const stream = toDuplex(near);
  const reused = bytes('first');
  await new Promise((resolve) => stream.write(reused, resolve));
  reused.fill(0);
  stream.destroy();
  expect(await readText(far)).toBe('first');
});

test('toDuplex passes errors both ways, and has the socket methods that drivers call', async () => {
  const clock = new FakeClock();
  const [near] = connectionPair({ clock });
  const stream: any = toDuplex(near);
  await once(stream.setNoDelay().setKeepAlive().ref().connect(), 'connect');
  const timedOut = once(stream.setTimeout(100), 'timeout');
  clock.advance(100);
  await timedOut;
  near.destroy(new Error('from below'));
  expect((await once(stream, 'error'))[0].message).toBe('from below');
  const [other] = connectionPair();
  other.send(Buffer.alloc(1_000_000));
  toDuplex(other)
    .on('error', () => {})
    .destroy(new Error('from above'));
  expect((await other.closed)?.message).toBe('from above');
});

test('fromDuplex takes a socket that is still connecting', async () => {
  const { port } = await serve();
  const connection = fromDuplex(connect(port, '127.0.0.1'));
  expect(await exchange(connection, 'hi')).toBe('hi');
  expect(connection.info.remotePort).toBe(port);
});

const host = (handler: RequestListener, options = {}) =>
  serve({ protocols: [fromNodeServer(createServer(options, handler)), echo] });

test('a node:http server shares a port and sees the peer', async () => {
  const { url, port } = await host((request, response) =>
    request.pipe(response.setHeader('peer', request.socket.remoteAddress!)),
  );
  const body = 'x'.repeat(1_000_000);
  const reply = await fetch(`http://127.0.0.1:${port}/`, { method: 'POST', body });
  expect([reply.headers.get('peer'), (await reply.text()) === body]).toEqual(['127.0.0.1', true]);
  expect(await exchange(await dial(url), 'raw')).toBe('raw');
  expect(await exchange(await dial(url), 'GET / HTTP/1.1\r\nbad header\r\n\r\n')).toMatch(
    /^HTTP\/1.1 400/,
  );
});

test('a node:http server enforces its own timeouts', async () => {
  const timeouts = { headersTimeout: 20, requestTimeout: 20, connectionsCheckingInterval: 10 };
  const client = await dial((await host(() => {}, timeouts)).url);
  client.send(bytes('GET / HTTP/1.1\r\n'));
  expect(await readText(client)).toMatch(/^HTTP\/1.1 408/);
});

test('closing lets a running node:http request finish', async () => {
  let closing: Promise<void> | undefined;
  const server = await host((_, response) => {
    closing = server.close();
    void settle().then(() => response.end('finished'));
  });
  const reply = await fetch(`http://127.0.0.1:${server.port}/`);
  expect([await reply.text(), reply.headers.get('connection')]).toEqual(['finished', 'close']);
  await closing;
});
