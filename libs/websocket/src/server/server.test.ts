import { on, once } from 'node:events';
import { setImmediate } from 'node:timers/promises';
import { HttpError, HttpServer } from '@ferrule/http';
import { lines, listen, type Connection } from '@ferrule/net';
import { connectionPair, FakeClock } from '@ferrule/net/testing';
import { describe, expect, onTestFinished, test } from 'vitest';
import Client from 'ws';
import { tunnel, upgrade, type WebSocket } from '../index.js';

const settle = async (turns = 8) => {
  for (let i = 0; i < turns; i++) await setImmediate();
};
const echo = (socket: WebSocket) => socket.onMessage((message) => socket.send(message));
const routing = (handler: any) => new HttpServer().get('/', handler);

async function connect(web: HttpServer, ...options: unknown[]) {
  const server = await listen('tcp://127.0.0.1:0', { protocols: [web] });
  onTestFinished(() => server.close({ graceMs: 0 }));
  const client = new Client(`ws://127.0.0.1:${server.port}/`, ...options);
  const messages = on(client, 'message');
  const closed = new Promise((resolve) =>
    client.on('close', (code: number, reason: Buffer) => resolve(`${code} ${reason}`.trim())),
  );
  await once(client, 'open');
  return { server, client, closed, next: async () => (await messages.next()).value };
}

const HANDSHAKE =
  'GET / HTTP/1.1\r\nHost: h\r\nConnection: keep-alive, Upgrade\r\nUpgrade: WebSocket\r\n' +
  'Sec-WebSocket-Version: 13\r\nSec-WebSocket-Key: AAAAAAAAAAAAAAAAAAAAAA==\r\n\r\n';
const frame = (first: number, payload = '') =>
  `${String.fromCharCode(first, 0x80 | payload.length)}\0\0\0\0${payload}`;

async function raw(web: HttpServer, text: string, chunkBytes?: number) {
  const clock = new FakeClock();
  const [near, far] = connectionPair({ clock, chunkBytes });
  let received = '';
  near.listen({ onData: (data) => (received += data.toString('latin1')) });
  web.accept(far);
  near.send(Buffer.from(text, 'latin1'));
  await settle();
  return {
    near,
    far,
    clock,
    head: () => received,
    frames: () => received.slice(received.indexOf('\r\n\r\n') + 4),
  };
}

describe('with the ws client', () => {
  test('echoes text, bytes, fragments and a message at the limit', async () => {
    const { client, next } = await connect(routing(upgrade(echo)));
    client.send('é');
    client.send('a', { fin: false });
    client.ping('p');
    client.send('b');
    client.send(Buffer.alloc(2 ** 24));
    expect(`${(await once(client, 'pong'))[0]}`).toBe('p');
    expect([await next(), await next()].map(String)).toEqual(['é,false', 'ab,false']);
    const [largest, isBinary] = await next();
    expect([largest.length, isBinary]).toEqual([2 ** 24, true]);
  });

  test('either side closes with a code and a reason', async () => {
    const ours = await connect(
      routing(
        upgrade((socket) => (socket.send('last'), socket.close({ code: 4001, reason: 'bye' }))),
      ),
    );
    expect([`${(await ours.next())[0]}`, await ours.closed]).toEqual(['last', '4001 bye']);
    let socket!: WebSocket;
    const theirs = await connect(routing(upgrade((accepted) => (socket = accepted))));
    theirs.client.close(4002, 'done');
    expect([await socket.closed, socket.signal.aborted, await theirs.closed]).toEqual([
      { code: 4002, reason: 'done' },
      true,
      '4002 done',
    ]);
    expect(socket.send('late')).toBe(false);
  });

  test('a closing server sends 1001', async () => {
    const { server, closed } = await connect(routing(upgrade(echo)));
    await server.close();
    expect(await closed).toBe('1001');
  });

  test.each([
    ['handler', upgrade(() => Promise.reject(new Error('boom')))],
    ['onMessage', upgrade((socket) => socket.onMessage(() => socket.send({} as any)))],
  ])('a failing %s closes with 1011', async (_, handler) => {
    const { client, closed } = await connect(routing(handler));
    client.send('x');
    expect(await closed).toBe('1011');
  });

  test('middleware may refuse, and another origin must be listed', async () => {
    const guarded = routing(upgrade(echo)).use(() => Promise.reject(new HttpError(401)));
    await expect(connect(guarded)).rejects.toThrow('401');
    const web = routing(upgrade(echo, { origins: ['https://App.test:443/'] }));
    await expect(connect(web, { origin: 'http://127.0.0.1:1' })).rejects.toThrow('403');
    await expect(connect(web, { origin: 'null' })).rejects.toThrow('403');
    await connect(web, { origin: 'https://app.test' });
    await connect(web, { origin: 'https://own.test', headers: { host: 'OWN.test' } });
  });

  test('a tunnel carries a protocol of bytes, however the messages cut them', async () => {
    const accept = async (connection: Connection) => {
      const text = connection.use(lines());
      for await (const line of text) text.send(`${line} from ${text.info.remoteAddress}`);
    };
    const web = routing(tunnel({ accept }, { subprotocol: ['new', 'old'] }));
    const { client, next, closed, server } = await connect(web, ['old', 'new']);
    for (const piece of ['he', 'llo\n']) client.send(Buffer.from(piece));
    expect([client.protocol, `${(await next())[0]}`]).toEqual(['new', 'hello from 127.0.0.1\n']);
    await server.close();
    expect(await closed).toBe('1001');
    const talker = await connect(web);
    talker.client.send('text');
    expect(await talker.closed).toMatch(/^1003/);
  });
});

describe('on the wire', () => {
  const early = HANDSHAKE + frame(0x81, 'a') + frame(0x89, 'p') + frame(0x81, 'b');

  test.each([1, 1000])(
    'messages that come before the handler listens are held (reads of %i)',
    async (size) => {
      let start!: () => void;
      const late = upgrade((socket) =>
        new Promise<void>((resolve) => (start = resolve)).then(() => echo(socket)),
      );
      const { frames } = await raw(
        routing(late).use((_, __, next) => settle(2).then(next)),
        early,
        size,
      );
      expect(frames()).toBe('\x8a\x01p');
      start();
      await settle();
      expect(frames()).toBe('\x8a\x01p\x81\x01a\x81\x01b');
    },
  );

  test('a loop reads every message, and then ends', async () => {
    const got: unknown[] = [];
    const reader = upgrade(async (socket) => {
      for await (const message of socket) got.push(message);
      got.push((await socket.closed).code);
    });
    await raw(routing(reader), early + frame(0x88));
    await expect.poll(() => got).toEqual(['a', 'b', 1005]);
  });

  test.each([
    ['an unmasked frame', 1002, '\x81\x7e\xff\xff'],
    ['a reserved bit', 1002, frame(0xc1)],
    ['an unknown opcode', 1002, frame(0x83)],
    ['a stray continuation', 1002, frame(0x80)],
    ['a fragmented ping', 1002, frame(0x09)],
    ['a forbidden close code', 1002, frame(0x88, '\x03\xed')],
    ['text that is not UTF-8', 1007, frame(0x81, '\xff')],
    ['a header that states too much', 1009, '\x82\xff\0\0\0\0\x01\0\0\x01'],
  ])('%s closes with %i', async (_, code, text) => {
    const { frames, far } = await raw(routing(upgrade(echo)), HANDSHAKE + text, 1);
    const close = Buffer.from(frames(), 'latin1');
    expect([close[0], close.readUInt16BE(2), await far.closed]).toEqual([0x88, code, undefined]);
  });

  test('fragments are held to the limit together', async () => {
    const web = routing(upgrade(echo, { maxMessageBytes: 3 }));
    expect(
      (await raw(web, HANDSHAKE + frame(0x01, 'ab') + frame(0x80, 'cd'))).frames().slice(2, 4),
    ).toBe('\x03\xf1');
  });

  test.each([
    [426, HANDSHAKE.replace(', Upgrade', '')],
    [426, HANDSHAKE.replace('13', '8')],
    [400, HANDSHAKE.replace('A==', '')],
  ])('a bad handshake gets %i, and the connection still speaks HTTP', async (status, text) => {
    const { head } = await raw(routing(upgrade(echo)), text + HANDSHAKE);
    expect(head().match(/HTTP\/1.1 \d+/g)).toEqual([`HTTP/1.1 ${status}`, 'HTTP/1.1 101']);
  });

  test('the heartbeat keeps a peer that answers and drops one that does not', async () => {
    const { near, far, clock, frames } = await raw(routing(upgrade(echo)), HANDSHAKE);
    clock.advance(60_000);
    near.send(Buffer.from(frame(0x8a), 'latin1'));
    await settle();
    clock.advance(60_000);
    await settle();
    expect([frames(), far.isClosed]).toEqual(['\x89\0\x89\0', false]);
    clock.advance(30_000);
    expect(await far.closed).toMatchObject({ code: 'WS_HEARTBEAT_TIMEOUT' });
  });

  test.each([
    ['messages that nobody reads', 0x82],
    ['pings whose answers it does not read', 0x89],
  ])('a flood of %s holds little memory', async (_, first) => {
    const { near, far } = await raw(routing(upgrade(() => {})), HANDSHAKE);
    near.pause();
    near.send(Buffer.from(frame(first, 'x'.repeat(100)).repeat(50_000), 'latin1'));
    await settle(100);
    expect(first === 0x82 ? far.bytesReceived : far.bufferedBytes).toBeLessThan(300_000);
  });
});
