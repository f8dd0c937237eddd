import { createHash, randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { createServer } from 'node:net';
import { basicAuth, HttpServer } from '@ferrule/http';
import { Adapter, listen, meter } from '@ferrule/net';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { WebSocketServer } from 'ws';
import { connectWebSocket, upgrade, type WebSocket } from '../index.js';

const PATIENCE = { timeout: 20_000 };

const next = async (socket: WebSocket) => (await socket[Symbol.asyncIterator]().next()).value;

async function wsServer(options: object = {}) {
  const server = new WebSocketServer({ host: '127.0.0.1', port: 0, ...options });
  await once(server, 'listening');
  onTestFinished(
    () => void (server.clients.forEach((peer: any) => peer.terminate()), server.close()),
  );
  server.on('connection', (peer: any) =>
    peer.on('message', (data: Buffer, binary: boolean) => peer.send(data, { binary })),
  );
  return {
    url: `ws://127.0.0.1:${server.address().port}`,
    peer: once(server, 'connection').then(([peer]) => peer),
  };
}

describe('against the ws server', () => {
  test('sends text, bytes and fragments, answers pings, and agrees on a subprotocol', async () => {
    const { url, peer } = await wsServer({ handleProtocols: () => 'b' });
    await using socket = await connectWebSocket(url, { subprotocol: ['a', 'b'], maxFrameBytes: 3 });
    const bytes = Buffer.from('12345678');
    for (const message of ['éé€', bytes, '']) socket.send(message);
    expect([
      socket.subprotocol,
      await next(socket),
      await next(socket),
      await next(socket),
      `${bytes}`,
    ]).toEqual(['b', 'éé€', bytes, '', '12345678']);
    (await peer).ping('p');
    expect(`${(await once(await peer, 'pong'))[0]}`).toBe('p');
  });

  test('either side closes, and what came before the close is still read', async () => {
    const first = await wsServer();
    const ours = await connectWebSocket(first.url);
    const [[code, reason]] = await Promise.all([
      once(await first.peer, 'close'),
      ours.close({ code: 4000, reason: 'é' }),
    ]);
    expect([code, `${reason}`]).toEqual([4000, 'é']);
    const second = await wsServer();
    void second.peer.then((peer) => (peer.send('last'), peer.close(4001, 'bye')));
    const theirs = await connectWebSocket(second.url);
    expect([await theirs.closed, await next(theirs), await next(theirs)]).toEqual([
      { code: 4001, reason: 'bye' },
      'last',
      undefined,
    ]);
  });

  test.each([
    {},
    { serverNoContextTakeover: true, clientNoContextTakeover: true },
    { serverMaxWindowBits: 9, clientMaxWindowBits: 8 },
  ])(
    'compresses with %j, also when the server refers to earlier messages',
    async (perMessageDeflate) => {
      const { url } = await wsServer({ perMessageDeflate });
      const traffic = meter();
      await using socket = await connectWebSocket(url, {
        perMessageDeflate: true,
        adapters: [traffic],
      });
      const texts = [3000, 10, 20_000].map((size) => randomBytes(size).toString('hex'));
      for (const text of [...texts, ...texts, texts[0]!, 'a'.repeat(1e6)]) {
        socket.send(text);
        expect(await next(socket)).toBe(text);
      }
      expect(Math.max(traffic.bytesSent, traffic.bytesReceived)).toBeLessThan(100_000);
    },
  );

  test('a message past the limit closes with 1009', async () => {
    const { url, peer } = await wsServer({ perMessageDeflate: true });
    const socket = await connectWebSocket(url, { perMessageDeflate: true, maxMessageBytes: 5000 });
    socket.send(Buffer.alloc(5001));
    expect((await once(await peer, 'close'))[0]).toBe(1009);
  });

  test('a client that does not read slows the server', async () => {
    const { url, peer } = await wsServer();
    await using socket = await connectWebSocket(url);
    for (let i = 0; i < 500; i++) (await peer).send(Buffer.alloc(100_000));
    await new Promise((resolve) => setTimeout(resolve, 100));
    expect((await peer).bufferedAmount).toBeGreaterThan(20_000_000);
    for (let i = 0; i < 500; i++) await next(socket);
  });
});

describe('against a server that breaks the rules', () => {
  async function rawServer(change: (head: string) => string) {
    const state = { received: Buffer.alloc(0), ended: false };
    const server = createServer((socket) => {
      onTestFinished(() => void socket.destroy());
      socket
        .on('end', () => (state.ended = true))
        .once('data', (request) => {
          const accept = createHash('sha1')
            .update(`${/Key: (\S+)/.exec(`${request}`)![1]}258EAFA5-E914-47DA-95CA-C5AB0DC85B11`)
            .digest('base64');
          socket.write(
            change(
              `HTTP/1.1 101 OK\r\nUpgrade: websocket\r\nConnection: Upgrade\r\nSec-WebSocket-Accept: ${accept}\r\n\r\n`,
            ),
            'latin1',
          );
          socket.on('data', (data) => (state.received = Buffer.concat([state.received, data])));
        });
    }).listen(0, '127.0.0.1');
    await once(server, 'listening');
    onTestFinished(() => void server.close());
    return Object.assign(state, { url: `ws://127.0.0.1:${(server.address() as any).port}` });
  }
  const withField = (field: string) => (head: string) => head.replace('\r\n', `\r\n${field}\r\n`);

  test.each<[RegExp, (head: string) => string]>([
    [/It answered 404 Gone/, () => 'HTTP/1.1 404 Gone\r\n\r\n'],
    [/Accept is wrong/, (head) => head.replace('Accept: ', 'Accept: x')],
    [/another protocol/, (head) => head.replace('websocket', 'h2c')],
    [/subprotocol that was not offered/, withField('Sec-WebSocket-Protocol: x')],
    [/extension is not valid/, withField('Sec-WebSocket-Extensions: x')],
    [
      /extension is not valid/,
      withField('Sec-WebSocket-Extensions: permessage-deflate; server_max_window_bits=7'),
    ],
    [/did not open within 200 ms/, () => ''],
  ])('the handshake fails with %s', async (message, change) => {
    const server = await rawServer(change);
    await expect(
      connectWebSocket(server.url, {
        perMessageDeflate: true,
        connectTimeoutMs: change('x') ? undefined : 200,
      }),
    ).rejects.toThrow(message);
    await vi.waitFor(() => expect(server.ended).toBe(true), PATIENCE);
  });

  test.each([
    [1002, '\x81\x81\0\0\0\0a'],
    [1002, '\xc1\x01a'],
    [1007, '\x81\x01\xff'],
  ])('a bad frame right behind the head closes with %i', async (code, frame) => {
    const { url } = await rawServer((head) => `${head}\x81\x02ok${frame}`);
    const socket = await connectWebSocket(url);
    expect([await next(socket), (await socket.closed).code]).toEqual(['ok', code]);
  });

  test('a connection that breaks after the close frame is no error', async () => {
    const { url } = await rawServer((head) => `${head}\x88\x02\x0f\xa1`);
    class BreaksOnClose extends Adapter {
      override send(bytes: Buffer) {
        if (bytes[0] === 0x88) this.below.destroy(new Error('reset'));
        return super.send(bytes);
      }
    }
    const socket = await connectWebSocket(url, { adapters: [() => new BreaksOnClose()] });
    expect([await next(socket), (await socket.closed).code]).toEqual([undefined, 4001]);
  });

  test('a close waits for the answer, but no longer than graceMs', async () => {
    const server = await rawServer((head) => head);
    const closing = (await connectWebSocket(server.url)).close({ graceMs: 1000 });
    await vi.waitFor(() => expect(server.received[0]).toBe(0x88), { interval: 5, ...PATIENCE });
    expect(server.ended).toBe(false);
    await closing;
  });
});

test('the handshake follows a redirect and answers a challenge', async () => {
  const web = new HttpServer()
    .use(basicAuth({ users: { ann: 'pw' } }))
    .get('/old', (request, response) =>
      response.redirect(`ws://${request.headers.get('host')}/new`),
    )
    .get(
      '/new',
      upgrade((socket, request) =>
        socket.send(`${request.credentials?.user} ${request.headers.get('x')}`),
      ),
    );
  await using server = await listen('tcp://127.0.0.1:0', { protocols: [web] });
  const url = `ws://127.0.0.1:${server.port}/old`;
  await using socket = await connectWebSocket(url, {
    auth: { user: 'ann', password: 'pw' },
    headers: { x: 1 },
  });
  expect(await next(socket)).toBe('ann 1');
  await expect(connectWebSocket(url)).rejects.toMatchObject({
    code: 'WS_HANDSHAKE_FAILED',
    cause: { status: 401 },
  });
  await expect(connectWebSocket('mqtt://127.0.0.1')).rejects.toMatchObject({ code: 'WS_BAD_URL' });
});
