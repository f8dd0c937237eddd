import { randomBytes } from 'node:crypto';
import { on, once } from 'node:events';
import { HttpError, HttpServer } from '@ferrule/http';
import { lines, type Connection } from '@ferrule/net';
import { Channel, connectWebSocket, tunnel, upgrade, type WebSocket } from '@ferrule/websocket';
import { describe, expect, onTestFinished, test } from 'vitest';
import Client from 'ws';
import { deferred, ENGINES, serverOn, whenSteady } from './engines.fixture.js';

const echo = (socket: WebSocket) =>
  socket.onMessage((message) => socket.send(message) || socket.drained());
const routing = (handler: any) => new HttpServer().get('/', handler);

async function connect(host: string, ...options: unknown[]) {
  const client = new Client(`ws://${host}/`, ...options);
  onTestFinished(() => client.on('error', () => {}).terminate());
  const messages = on(client, 'message');
  const closed = new Promise((resolve) =>
    client.on('close', (code: number, reason: Buffer) => resolve(`${code} ${reason}`.trim())),
  );
  const [[response]] = await Promise.all([once(client, 'upgrade'), once(client, 'open')]);
  return { client, closed, response, next: async () => (await messages.next()).value };
}

for (const engine of ENGINES) {
  const serve = serverOn(engine);

  describe.skipIf(engine.isSkipped)(`WebSocket on ${engine.name}`, () => {
    const open = async (web: HttpServer, ...options: unknown[]) => {
      const { host, server } = await serve(web);
      return { server, host, ...(await connect(host, ...options)) };
    };

    test('echoes text, bytes, fragments and a message at the limit, and closes a longer one with 1009', async () => {
      const { client, next, closed } = await open(routing(upgrade(echo)));
      client.send('é');
      client.send('');
      client.send('a', { fin: false });
      client.ping('p');
      client.send('b');
      client.send(Buffer.alloc(2 ** 24));
      expect(`${(await once(client, 'pong'))[0]}`).toBe('p');
      expect([await next(), await next(), await next()].map(String)).toEqual([
        'é,false',
        ',false',
        'ab,false',
      ]);
      const [largest, isBinary] = await next();
      expect([largest.length, isBinary]).toEqual([2 ** 24, true]);
      client.send(Buffer.alloc(2 ** 24 + 1));
      expect(await closed).toMatch(/^1009/);
    });

    test('either side closes with a code and a reason', async () => {
      const ours = await open(
        routing(
          upgrade((socket) => (socket.send('last'), socket.close({ code: 4001, reason: 'bye' }))),
        ),
      );
      expect([`${(await ours.next())[0]}`, await ours.closed]).toEqual(['last', '4001 bye']);
      const accepted = deferred<WebSocket>();
      const theirs = await open(routing(upgrade((socket) => accepted.resolve(socket))));
      const socket = await accepted;
      theirs.client.close(4002, 'done');
      expect([await socket.closed, socket.signal.aborted, await theirs.closed]).toEqual([
        { code: 4002, reason: 'done' },
        true,
        '4002 done',
      ]);
      expect([socket.isOpen, socket.send('late')]).toEqual([false, false]);
    });

    test('a close waits for a slow client to take what was sent, but no longer than graceMs', async () => {
      const closeBackedUp = async (graceMs: number) => {
        const accepted = deferred<WebSocket>();
        const peer = await open(routing(upgrade((socket) => accepted.resolve(socket))));
        const socket = await accepted;
        peer.client.pause();
        for (let i = 0; i < 200; i++) socket.send(Buffer.alloc(100_000, i));
        return { ...peer, socket, closing: socket.close({ code: 4000, graceMs }) };
      };
      const { client, next, closed, socket, closing } = await closeBackedUp(60_000);
      await whenSteady(() => socket.bufferedBytes);
      expect([socket.isOpen, socket.send('late'), socket.signal.aborted]).toEqual([
        false,
        false,
        false,
      ]);
      client.resume();
      for (let i = 0; i < 200; i++) expect((await next())[0][0]).toBe(i);
      expect([await closed, await closing]).toEqual(['4000', undefined]);

      const stalled = await closeBackedUp(10);
      await stalled.closing;
      expect(stalled.socket.signal.reason.code).toBe('NET_CLOSE_TIMEOUT');
    });

    test('a closing server sends 1001', async () => {
      const { server, closed } = await open(routing(upgrade(echo)));
      await server.close();
      expect(await closed).toBe('1001');
    });

    test.each([
      ['handler', upgrade(() => Promise.reject(new Error('boom')))],
      ['onMessage', upgrade((socket) => socket.onMessage(() => socket.send({} as any)))],
    ])('a failing %s closes with 1011', async (_, handler) => {
      const { client, closed } = await open(routing(handler));
      client.send('x');
      expect(await closed).toBe('1011');
    });

    test('middleware may wait, add headers or refuse, and another origin must be listed', async () => {
      await expect(
        open(routing(upgrade(echo)).use(() => Promise.reject(new HttpError(401)))),
      ).rejects.toThrow('401');
      const web = routing(upgrade(echo, { origins: ['https://App.test:443/'] })).use(
        async (_, response, next) => {
          await new Promise((resolve) => setTimeout(resolve, 1));
          response.setCookie('a', '1');
          return next();
        },
      );
      const { host, response } = await open(web, { origin: 'https://app.test' });
      expect(response.headers['set-cookie']).toEqual([expect.stringMatching(/^a=1/)]);
      for (const origin of ['http://127.0.0.1:1', 'null'])
        await expect(connect(host, { origin })).rejects.toThrow('403');
      await connect(host, { origin: 'https://own.test', headers: { host: 'OWN.test' } });
    });

    test('messages wait for a late or slow handler, in order and past the close', async () => {
      const [start, done] = [deferred(), deferred<number[]>()];
      const reader = upgrade(async (socket) => {
        await start;
        const got: number[] = [];
        for await (const message of socket) got.push(parseInt(`${message}`));
        done.resolve(got);
      });
      const { client } = await open(routing(reader));
      const numbers = [...Array(2000).keys()];
      for (const n of numbers) client.send(`${n} ${'x'.repeat(100)}`);
      client.close();
      await whenSteady(() => client.bufferedAmount);
      start.resolve();
      expect(await done).toEqual(numbers);
    });

    test('a sender waits for a client that does not read, and one that does not wait is cut off', async () => {
      const accepted = deferred<WebSocket>();
      const { client } = await open(routing(upgrade((socket) => accepted.resolve(socket))));
      const socket = await accepted;
      client.pause();
      let sent = 0;
      const sending = (async () => {
        for (; sent < 500; sent++) if (!socket.send(Buffer.alloc(100_000))) await socket.drained();
      })();
      expect(await whenSteady(() => sent)).toBeLessThan(300);
      client.resume();
      await sending;
      client.pause();
      for (let i = 0; i < 100; i++) socket.send(Buffer.alloc(2 ** 20));
      expect([(await socket.closed).code, socket.signal.reason.code]).toEqual([
        1006,
        expect.any(String),
      ]);
    });

    test('the heartbeat drops a peer that does not answer', async () => {
      const closed = deferred<unknown>();
      const { client } = await open(
        routing(upgrade((socket) => closed.resolve(socket.closed), { heartbeatMs: 20 })),
        { autoPong: false },
      );
      await once(client, 'ping');
      expect(await closed).toMatchObject({ code: 1006 });
    });

    test('compression is off by default, and when on, the limit holds after inflating', async () => {
      expect((await open(routing(upgrade(echo)))).client.extensions).toBe('');
      const { client, next, closed, host, response } = await open(
        routing(upgrade(echo, { perMessageDeflate: true, maxMessageBytes: 1e6 })),
      );
      const texts = ['é'.repeat(100_000), 'short', 'é'.repeat(100_000)];
      for (const text of texts) client.send(text);
      for (const text of texts) expect(`${(await next())[0]}`).toBe(text);
      expect([client.extensions, response.socket.bytesRead < 10_000]).toEqual([
        'permessage-deflate',
        true,
      ]);
      client.send(Buffer.alloc(1e6 + 1));
      expect(await closed).toMatch(/^1009/);

      await using ours = await connectWebSocket(`ws://${host}/`, {
        perMessageDeflate: true,
        maxFrameBytes: 100,
      });
      const bytes = Buffer.from(randomBytes(20_000).toString('hex'));
      ours.send(bytes);
      expect((await ours[Symbol.asyncIterator]().next()).value).toEqual(bytes);
    });

    test('a channel reaches every member, and closes one that falls behind', async () => {
      const room = new Channel({ maxBehindBytes: 1_000_000 });
      const join = upgrade(
        (socket) => (
          room.add(socket),
          socket.onMessage((message) => room.send(message, { except: socket }))
        ),
      );
      const { host, client: talker } = await open(routing(join));
      const [quick, slow] = [await connect(host), await connect(host)];
      talker.on('message', () => expect.unreachable());
      slow.client.pause();
      for (let i = 0; i < 300; i++) {
        talker.send(`${i} ${'x'.repeat(100_000)}`);
        expect(parseInt((await quick.next())[0])).toBe(i);
        if (room.size === 2) slow.client.resume();
      }
      expect([room.size, await slow.closed]).toEqual([2, '1013 You have fallen too far behind.']);
      quick.client.close();
      await expect.poll(() => room.size).toBe(1);
    });

    test('a tunnel carries a protocol of bytes, however the messages cut them', async () => {
      const accept = async (connection: Connection) => {
        const text = connection.use(lines());
        for await (const line of text) text.send(`${line} from ${text.info.remoteAddress}`);
      };
      const web = routing(tunnel({ accept }, { subprotocol: ['new', 'old'] }));
      const { client, next, closed, server } = await open(web, ['old', 'new']);
      for (const piece of ['he', 'llo\n']) client.send(Buffer.from(piece));
      expect([client.protocol, `${(await next())[0]}`]).toEqual(['new', 'hello from 127.0.0.1\n']);
      await server.close();
      expect(await closed).toBe('1001');
      const talker = await open(web);
      talker.client.send('text');
      expect(await talker.closed).toMatch(/^1003/);
    });
  });
}
