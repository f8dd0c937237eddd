import { spawnSync } from 'node:child_process';
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { Adapter, dial, lines, listen, type Connection, type Protocol } from '../index.js';
import { FakeClock } from '../testing/index.js';
import {
  bytes,
  coded,
  echo,
  exchange,
  readOne,
  readText,
  recordingLog,
  serve,
  settle,
} from '../wire.fixture.js';
import { startsLikeHttp } from './http-start.js';

const PATIENCE = { timeout: 20_000 };

function socketPath() {
  const folder = mkdtempSync(join(tmpdir(), 'ferrule é '));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  return join(folder, 'a.sock');
}

const tellsInfo: Protocol = {
  accept: (connection) => (
    connection.send(Buffer.from(JSON.stringify(connection.info))),
    connection.end()
  ),
};

const named = (name: string, start?: string): Protocol => ({
  accept: (connection) => (connection.send(bytes(`${name}:`)), echo.accept(connection)),
  ...(start && {
    matches: (first: Buffer) =>
      `${first}`.startsWith(start) ? 'yes' : start.startsWith(`${first}`) ? 'more' : 'no',
  }),
});

describe('sockets', () => {
  test.each([
    ['tcp://127.0.0.1:0', '127.0.0.1'],
    ['tcp://[::1]:0', '::1'],
    ['tcp://[::ffff:127.0.0.1]:0', '127.0.0.1'],
  ])('%s shows the addresses of both ends', async (url, address) => {
    const server = await serve({ protocols: [tellsInfo] }, url);
    const client = await dial(server.url);
    expect(JSON.parse(await readText(client))).toEqual({
      id: expect.any(Number),
      transport: 'tcp',
      secure: false,
      localAddress: address,
      localPort: server.port,
      remoteAddress: address,
      remotePort: client.info.localPort,
    });
    expect(client.info).toMatchObject({ remoteAddress: address, remotePort: server.port });
  });

  test.each(['unix', 'memory'])(
    '%s carries bytes, and its name is free after close',
    async (transport) => {
      const url = transport === 'unix' ? `unix:${socketPath()}` : 'memory://broker';
      const server = await serve({}, url);
      await expect(serve({}, url)).rejects.toEqual(coded('NET_ADDRESS_IN_USE'));
      const client = await dial(server.url);
      expect([await exchange(client, 'hi'), client.info.transport]).toEqual(['hi', transport]);
      await server.close();
      await expect(dial(url)).rejects.toEqual(coded('NET_CONNECT_FAILED'));
      expect((await serve({}, url)).port).toBe(0);
    },
  );

  test('takes over the socket of a killed process, but never another kind of file', async () => {
    const path = socketPath();
    const script = 'net.createServer().listen(process.argv[1], () => process.kill(process.pid, 9))';
    spawnSync(process.execPath, ['-e', script, path]);
    await (await serve({}, `unix:${path}`)).close();
    writeFileSync(path, 'precious');
    await expect(serve({}, `unix:${path}`)).rejects.toEqual(coded('NET_ADDRESS_IN_USE'));
    expect(readFileSync(path, 'utf8')).toBe('precious');
  });

  test('a taken port and a closed one are errors that name the address', async () => {
    const server = await serve();
    await expect(serve({}, server.url)).rejects.toThrow(
      `${server.url}: the address is already in use`,
    );
    await server.close();
    await expect(dial(server.url)).rejects.toThrow(
      `connect to ${server.url}: nothing listens there`,
    );
  });

  test.each([
    'tcp://127.0.0.1',
    'http://127.0.0.1:1',
    'localhost:80',
    'unix:',
    `unix:/${'a'.repeat(108)}`,
  ])('refuses the URL %s', async (url) => {
    await expect(dial(url)).rejects.toEqual(coded('NET_BAD_URL'));
    await expect(serve({}, url)).rejects.toEqual(coded('NET_BAD_URL'));
  });

  test.each<any>([
    { protocols: [] },
    { protocols: [echo, echo] },
    { adapters: [new Adapter()] },
    { adapters: [Adapter] },
    { maxConnections: NaN },
    { highWaterBytes: 1, lowWaterBytes: 2 },
    { tls: {} },
  ])('refuses the options %j', async (options) => {
    await expect(serve(options)).rejects.toEqual(coded('INVALID_OPTION'));
  });

  test('dial gives up on time, and when its signal aborts', async () => {
    const { url } = await serve();
    const adapters = [() => Object.assign(new Adapter(), { onOpen() {} })];
    await expect(dial(url, { adapters, connectTimeoutMs: 20 })).rejects.toEqual(
      coded('NET_CONNECT_TIMEOUT'),
    );
    await expect(dial(url, { adapters, signal: AbortSignal.timeout(20) })).rejects.toEqual(
      coded('ABORTED'),
    );
  });
});

describe('a shared port', () => {
  const protocols = [named('long', 'abc'), named('short', 'ab'), named('rest')];

  test.each([
    ['abc!', 'long'],
    ['abd!', 'short'],
    ['ab', 'short'],
    ['xyz', 'rest'],
  ])('gives %s to the %s protocol, however it is split', async (text, name) => {
    const { url } = await serve({ protocols, clock: new FakeClock() }, 'memory://shared');
    expect(await exchange(await dial(url), text)).toBe(`${name}:${text}`);
    const slow = await dial(url);
    for (const letter of text) await (slow.send(bytes(letter)), settle());
    expect(await exchange(slow, '')).toBe(`${name}:${text}`);
  });

  test('gives a silent client to the protocol that speaks first', async () => {
    const { url } = await serve({ protocols, silenceMs: 10 });
    expect(`${await readOne(await dial(url))}`).toBe('rest:');
  });

  test('accepts a sole protocol at once', async () => {
    const { url } = await serve({ protocols: [named('only', 'abc')], clock: new FakeClock() });
    expect(`${await readOne(await dial(url))}`).toBe('only:');
  });

  test('closes a client that is unknown, or undecided for 10 s', async () => {
    const clock = new FakeClock();
    const { log, lines } = recordingLog();
    const { url } = await serve(
      { protocols: protocols.slice(0, 2), clock, log },
      'memory://strict',
    );
    expect(await exchange(await dial(url), '?')).toBe('');
    const undecided = await dial(url);
    undecided.send(bytes('a'));
    await settle();
    clock.advance(10_000);
    await undecided.closed;
    expect(lines.map(({ fields }) => fields.code)).toEqual([
      'NET_UNKNOWN_PROTOCOL',
      'NET_HANDSHAKE_TIMEOUT',
    ]);
  });

  test.each(['GET /', 'M-SEARCH *', '\r\nPUT http://', 'OPTIONS https://', 'CONNECT h'])(
    '%j starts HTTP',
    (text) => {
      const verdicts = [...text].map((_, i) => startsLikeHttp(bytes(text.slice(0, i + 1))));
      expect(verdicts).toEqual([...text].map((_, i) => (i === text.length - 1 ? 'yes' : 'more')));
    },
  );

  test.each(['\x10\x0c', 'get /', 'EHLO a', 'PING\r\n', 'A'.repeat(25)])(
    '%j does not start HTTP',
    (text) => {
      expect(startsLikeHttp(bytes(text))).toBe('no');
    },
  );

  test('a throwing accept is logged and ends its own connection only', async () => {
    const { log, lines } = recordingLog();
    const broken = { ...named('', '!'), accept: () => Promise.reject(new Error('boom')) };
    const { url } = await serve({ protocols: [broken, echo], log }, 'memory://broken');
    await exchange(await dial(url), '!');
    expect(await exchange(await dial(url), 'fine')).toBe('fine');
    expect(lines.map(({ level, fields }) => [level, fields.err.message])).toEqual([
      ['error', 'boom'],
    ]);
  });
});

describe('limits', () => {
  test.each(['maxConnections', 'maxConnectionsPerAddress'])(
    '%s refuses until one leaves',
    async (limit) => {
      const { log, lines } = recordingLog();
      const server = await serve({ protocols: [named('hi')], [limit]: 2, log });
      const [first, second] = [await dial(server.url), await dial(server.url)];
      await Promise.all([readOne(first), readOne(second)]);
      expect(await readText(await dial(server.url))).toBe('');
      expect(lines[0]?.message).toContain(`${limit} is 2`);
      await first.close();
      await vi.waitFor(() => expect(server.connectionCount).toBe(1), PATIENCE);
      expect(await exchange(await dial(server.url), '')).toBe('hi:');
    },
  );

  test('a peer that never reads holds no more than the cap while 1 GiB is offered', async () => {
    let most = 0;
    let ending: Promise<unknown> | undefined;
    const flood = async (connection: Connection) => {
      ending = connection.closed;
      for (let i = 0; i < 1024; i++) {
        connection.send(Buffer.allocUnsafe(2 ** 20));
        most = Math.max(most, connection.bufferedBytes);
        await settle(1);
      }
    };
    const client = await dial((await serve({ protocols: [{ accept: flood }] })).url);
    await vi.waitFor(() => expect(ending).toBeDefined(), PATIENCE);
    expect(await ending).toEqual(coded('NET_WRITE_OVERFLOW'));
    expect(most).toBeGreaterThan(30 * 2 ** 20);
    expect(most).toBeLessThanOrEqual(32 * 2 ** 20);
    client.destroy();
  });
});

describe('close', () => {
  test('lets work in hand finish, tells each protocol, and drops the undecided', async () => {
    let finishWork!: () => void;
    const slow: Protocol = {
      ...named('', 'slow'),
      async accept(connection) {
        const text = connection.use(lines());
        for await (const line of text) {
          await new Promise<void>((resolve) => (finishWork = resolve));
          text.send(`${line} done`);
        }
      },
    };
    const polite: Protocol = {
      ...named('', 'hello'),
      accept: (c) => c.listen({ onShutdown: () => (c.send(bytes('bye')), c.close()) }),
    };
    const server = await listen('memory://closing', { protocols: [slow, polite] });
    const clients = await Promise.all([dial(server.url), dial(server.url), dial(server.url)]);
    clients[0].send(bytes('slow\n'));
    clients[1].send(bytes('hello'));
    const answers = Promise.all(clients.map(readText));
    await settle();
    const closing = server.close();
    await expect(dial(server.url)).rejects.toEqual(coded('NET_CONNECT_FAILED'));
    await settle();
    finishWork();
    await Promise.all([closing, server.close()]);
    expect([await answers, server.connectionCount]).toEqual([['slow done\n', 'bye', ''], 0]);
  });

  test('cuts off what has not finished after graceMs', async () => {
    let accepted!: Connection;
    const stubborn = { accept: (c: Connection) => (accepted = c).listen({ onShutdown() {} }) };
    const server = await serve({ protocols: [stubborn] }, 'memory://stubborn');
    await dial(server.url);
    await settle();
    await server.close({ graceMs: 10 });
    expect(accepted.error).toEqual(coded('NET_CLOSE_TIMEOUT'));
  });
});
