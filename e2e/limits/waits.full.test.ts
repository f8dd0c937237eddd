import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { openDatabase } from '@ferrule/db';
import { HttpClient, HttpServer, rateLimit } from '@ferrule/http';
import { connectMqtt, openBroker } from '@ferrule/mqtt';
import { dial, listen, tls } from '@ferrule/net';
import { connectionPair, FakeClock } from '@ferrule/net/testing';
import { openApp } from '@ferrule/runtime';
import { runService } from '@ferrule/service';
import { memorySessionStore, openSignIn, Sessions } from '@ferrule/session';
import { connectWebSocket, upgrade } from '@ferrule/websocket';
import { afterEach, beforeEach, expect, test, vi } from 'vitest';
import { tempFolder } from '../programs/programs.fixture.js';
import { settle, until } from './inputs.fixture.js';
import { connect, mqttPeer, publish, visit } from './mqtt-peer.fixture.js';
import { openToy } from './toy-database.fixture.js';

const SECOND = 1000;
const MINUTE = 60 * SECOND;
const DAY = 24 * 60 * MINUTE;
const WAITING = 'still waiting';

let clock: FakeClock;
let opened: any[];

beforeEach(() => {
  clock = new FakeClock();
  opened = [];
  // For the libraries that take no clock.
  vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout', 'performance', 'Date'] });
});

afterEach(async () => {
  let isClosed = false;
  const closeAll = async () => {
    for (const resource of opened.reverse()) await resource.close({ graceMs: 1 });
  };
  const closing = closeAll().finally(() => (isClosed = true));
  while (!isClosed) await advance(1);
  await closing;
  vi.useRealTimers();
});

async function advance(ms: number) {
  clock.advance(ms);
  vi.advanceTimersByTime(ms);
  await settle();
}

const own = <T>(resource: T) => (opened.push(resource), resource);
const never = () => new Promise<never>(() => {});
const silent = { accept: (connection) => connection.listen({ onData() {} }) };

/** Gives a function that tells how the promise stands. */
function watch(promise: Promise<any>) {
  let outcome = WAITING;
  promise.then(
    (value) => (outcome = value?.code ?? value),
    (error) => (outcome = error.code),
  );
  return () => outcome;
}

async function serve(protocols: any[], url = 'memory://waits') {
  return own(await listen(url, { protocols, clock }));
}

async function closing(protocols: any[]) {
  const connection = await dial((await serve(protocols)).url, { clock });
  connection.listen({ onData() {} });
  return watch(connection.closed.then(() => 'closed'));
}

function answering(request: string, handler: any = never) {
  const [near, far] = connectionPair({ clock });
  new HttpServer().all('/', handler).accept(far);
  let text = '';
  near.listen({ onData: (bytes) => (text += bytes) });
  near.send(Buffer.from(request));
  return { near, far, status: () => text.slice(9, 12) || WAITING };
}

const GET = 'GET / HTTP/1.1\r\nhost: h\r\n\r\n';

async function clientOf(protocol: any, options = {}) {
  return own(new HttpClient({ socketUrl: (await serve([protocol])).url, clock, ...options }));
}

async function mqttClient(answersConnect: boolean, options = {}) {
  let broker: any;
  const accept = async (connection) => {
    const peer = mqttPeer(connection);
    await peer.next();
    if (answersConnect) peer.send({ cmd: 'connack', reasonCode: 0 });
    broker = peer;
  };
  const { url } = await serve([{ accept }], `unix:${tempFolder()}/broker`);
  const connecting = connectMqtt(url, { clock, reconnect: false, ...options });
  await until(() => broker);
  return { connecting, broker };
}

async function toyDatabase(options = {}, engine?: string) {
  const toy = await openToy(options, engine);
  own(toy.db);
  return toy;
}

const secret = 'a secret of some length';

/** Starts a session, and gives a function that visits with its cookie. */
async function startSession(options: object) {
  const sessions = own(new Sessions({ store: memorySessionStore(), secret, ...options }));
  const web = new HttpServer().get('/', async (request) => {
    const session = await sessions.open(request);
    session.set('a', 1);
    return session.isNew ? 'ended' : WAITING;
  });
  const cookie = (await web.fetch('/')).headers.get('set-cookie')!.split(';')[0]!;
  return { sessions, revisit: () => web.fetch('/', { headers: { cookie } }) };
}

async function sessionEnd(options: object) {
  const { revisit } = await startSession({ expiry: 'fixed', ...options });
  return async () => (await revisit()).text();
}

/** A store in memory with other methods in place of its own. */
function storeWith(methods: object) {
  const store: any = memorySessionStore();
  const openTable = store.table.bind(store);
  store.table = (...args: unknown[]) => ({ ...openTable(...args), ...methods });
  return store;
}

async function signingIn() {
  const signIn = await openSignIn({ db: own(await openDatabase('sqlite::memory:')) });
  own(signIn.sessions);
  return signIn;
}

const WAITS: [name: string, ms: number, outcome: unknown, begin: () => any][] = [
  ['listen: idleTimeoutMs', 10 * MINUTE, 'closed', () => closing([silent])],
  [
    'listen: handshakeTimeoutMs',
    10 * SECOND,
    'closed',
    () => closing([new HttpServer(), { ...silent, matches: () => 'more' }]),
  ],
  [
    'listen: silenceMs',
    500,
    'closed',
    () => closing([new HttpServer(), { accept: (connection) => connection.destroy() }]),
  ],
  [
    'dial: connectTimeoutMs',
    10 * SECOND,
    'NET_CONNECT_TIMEOUT',
    async () => watch(dial((await serve([silent])).url, { adapters: [tls()], clock })),
  ],
  [
    'close: graceMs',
    5 * SECOND,
    'NET_CLOSE_TIMEOUT',
    () => {
      const [near] = connectionPair({ clock });
      near.send(Buffer.alloc(2 ** 20));
      return watch(near.close().then(() => near.error));
    },
  ],
  ['HttpServer: headTimeoutMs', 30 * SECOND, '408', () => answering('GET / HT').status],
  ['HttpServer: requestTimeoutMs', 5 * MINUTE, '503', () => answering(GET).status],
  [
    'HttpServer: bodyIdleTimeoutMs, of a request',
    MINUTE,
    '408',
    () =>
      answering('PUT / HTTP/1.1\r\nhost: h\r\ncontent-length: 2\r\n\r\na', (request) =>
        request.bytes(),
      ).status,
  ],
  [
    'HttpServer: bodyIdleTimeoutMs, of a response',
    MINUTE,
    'closed',
    () => {
      const { near, far } = answering(GET, async (_request, response) => {
        for (;;) await response.write(Buffer.alloc(2 ** 16));
      });
      near.pause();
      return watch(far.closed.then(() => 'closed'));
    },
  ],
  [
    'HttpServer: keepAliveTimeoutMs',
    75 * SECOND,
    'closed',
    () => watch(answering(GET, () => 'hello').near.closed.then(() => 'closed')),
  ],
  [
    'HttpClient: connectTimeoutMs',
    10 * SECOND,
    'NET_CONNECT_TIMEOUT',
    async () => watch((await clientOf(silent)).request('https://device.example/')),
  ],
  [
    'HttpClient: idleTimeoutMs, for a head',
    MINUTE,
    'HTTP_IDLE_TIMEOUT',
    async () => watch((await clientOf(silent)).request('http://h/')),
  ],
  [
    'HttpClient: idleTimeoutMs, for a free connection',
    MINUTE,
    'HTTP_POOL_TIMEOUT',
    async () => {
      const client = await clientOf(silent, { maxConnectionsPerOrigin: 1 });
      watch(client.request('http://h/', { idleTimeoutMs: Infinity }));
      return watch(client.request('http://h/'));
    },
  ],
  [
    'HttpClient: idleTimeoutMs, for a body',
    MINUTE,
    'HTTP_IDLE_TIMEOUT',
    async () => {
      const half = Buffer.from('HTTP/1.1 200 OK\r\ncontent-length: 2\r\n\r\na');
      const client = await clientOf({
        accept: (peer) => peer.listen({ onData: () => peer.send(half) }),
      });
      return watch((await client.request('http://h/')).text());
    },
  ],
  [
    'HttpClient: a timeoutMs that is given',
    5 * MINUTE,
    'HTTP_TIMEOUT',
    async () => {
      const client = await clientOf(silent, { idleTimeoutMs: Infinity, timeoutMs: 5 * MINUTE });
      return watch(client.request('http://h/'));
    },
  ],
  [
    'HttpClient: keepAliveTimeoutMs',
    30 * SECOND,
    'closed',
    async () => {
      let far: any;
      const web = new HttpServer().get('/', () => 'hello');
      const client = await clientOf({ accept: (connection) => web.accept((far = connection)) });
      await (await client.request('http://h/')).text();
      return watch(far.closed.then(() => 'closed'));
    },
  ],
  [
    'rateLimit: windowMs',
    MINUTE,
    200,
    async () => {
      const web = new HttpServer().use(rateLimit()).get('/', () => 'hello');
      for (let i = 0; i < 100; i++) await web.fetch('/');
      return async () => ((await web.fetch('/')).status === 429 ? WAITING : 200);
    },
  ],
  [
    'WebSocket: heartbeatMs, once with the handshake, once silent and once pinged',
    3 * 30 * SECOND,
    'WS_HEARTBEAT_TIMEOUT',
    () => {
      const fields = `upgrade: websocket\r\nconnection: upgrade\r\nsec-websocket-version: 13`;
      const request = `${GET.trim()}\r\n${fields}\r\nsec-websocket-key: ${'A'.repeat(22)}==\r\n\r\n`;
      const { far } = answering(
        request,
        upgrade(() => {}),
      );
      return watch(far.closed.then(() => far.error));
    },
  ],
  [
    'connectWebSocket: connectTimeoutMs',
    10 * SECOND,
    'NET_CONNECT_TIMEOUT',
    async () =>
      watch(connectWebSocket('ws://h/', { socketUrl: (await serve([silent])).url, clock })),
  ],
  [
    'openBroker: connectTimeoutMs',
    10 * SECOND,
    'closed',
    async () => {
      const peer = visit(own(await openBroker({ authenticate: () => true, clock })), { clock });
      return watch(peer.next().then(({ cmd }) => cmd));
    },
  ],
  [
    'openBroker: hookTimeoutMs',
    MINUTE,
    'refused',
    async () => {
      const broker = own(await openBroker({ authenticate: () => true, onPublish: never, clock }));
      const peer = visit(broker, { clock });
      await peer.ask(connect());
      return watch(peer.ask(publish('t')).then((ack) => ack.reasonCode >= 0x80 && 'refused'));
    },
  ],
  [
    'connectMqtt: connectTimeoutMs',
    10 * SECOND,
    'NET_CONNECT_TIMEOUT',
    async () => watch((await mqttClient(false)).connecting),
  ],
  [
    'connectMqtt: answerTimeoutMs',
    30 * SECOND,
    'MQTT_TIMEOUT',
    async () => watch(own(await (await mqttClient(true)).connecting).subscribe('t', () => {})),
  ],
  [
    'openDatabase: connectTimeoutMs',
    10 * SECOND,
    'DB_OPEN_FAILED',
    async () => {
      const server = await serve([silent], 'tcp://127.0.0.1:0');
      const opening = watch(openDatabase(`postgresql://ann@127.0.0.1:${server.port}/shop`));
      await until(() => server.connectionCount > 0);
      return opening;
    },
  ],
  [
    'openDatabase: pool.acquireTimeoutMs',
    30 * SECOND,
    'DB_POOL_TIMEOUT',
    async () => {
      const db = own(await openDatabase('sqlite::memory:'));
      own(await db.acquire());
      return watch(db.one('select 1'));
    },
  ],
  [
    'openDatabase: a timeoutMs that is given',
    DAY,
    'DB_TIMEOUT',
    async () => watch((await toyDatabase({ timeoutMs: DAY })).db.all('select')),
  ],
  [
    'openDatabase: the lock of migrate, on PostgreSQL',
    10 * MINUTE,
    'DB_TIMEOUT',
    async () => watch((await toyDatabase({}, 'postgresql')).db.migrate('a', [])),
  ],
  [
    'openDatabase: pool.checkAfterMs',
    5 * SECOND,
    'pinged',
    async () => {
      const { db, connections } = await toyDatabase();
      // Unlike a use, this does not begin the wait again.
      return () => db.pool.reap().then(() => (connections[0].pings > 0 ? 'pinged' : WAITING));
    },
  ],
  [
    'openDatabase: pool.reapIntervalMs',
    30 * SECOND,
    'pinged',
    async () => {
      const { connections } = await toyDatabase();
      return () => (connections[0].pings > 0 ? 'pinged' : WAITING);
    },
  ],
  [
    'openDatabase: pool.idleTimeoutMs',
    90 * SECOND,
    'closed',
    async () => {
      const { db } = await toyDatabase();
      for (const session of [await db.acquire(), await db.acquire()]) await session.close();
      return () => db.pool.reap().then(() => (db.pool.size === 1 ? 'closed' : WAITING));
    },
  ],
  [
    'openDatabase: pool.maxLifetimeMs',
    30 * MINUTE,
    'replaced',
    async () => {
      const { db, connections } = await toyDatabase();
      return async () => {
        await (await db.acquire()).close();
        return connections[0].isOpen ? WAITING : 'replaced';
      };
    },
  ],
  ['Sessions: maxAgeMs', DAY, 'ended', () => sessionEnd({})],
  ['Sessions: the longest maxAgeMs', 400 * DAY, 'ended', () => sessionEnd({ maxAgeMs: Infinity })],
  [
    'Sessions: storeTimeoutMs',
    30 * SECOND,
    503,
    async () => {
      const { revisit } = await startSession({ store: storeWith({ read: never }) });
      return watch(revisit().then(({ status }) => status));
    },
  ],
  [
    'Sessions: close, with a sweep under way',
    2 * SECOND,
    'closed',
    async () => {
      const expired = () => ({ [Symbol.asyncIterator]: () => ({ next: never }) });
      const { sessions } = await startSession({ store: storeWith({ expired }) });
      await advance(MINUTE);
      return watch(sessions.close().then(() => 'closed'));
    },
  ],
  [
    'openSignIn: the wait for a turn and a check',
    30 * SECOND,
    'SESSION_BUSY',
    async () => {
      const signIn = await signingIn();
      const attempt = () => watch(signIn.attempt({ user: 'ann', address: '::1' }, never));
      const [checked, queued] = [Array.from({ length: 10 }, attempt)[0]!, attempt()];
      return () => (checked() === queued() ? checked() : 'apart');
    },
  ],
  [
    'openSignIn: failureWindowMs',
    MINUTE,
    200,
    async () => {
      const signIn = await signingIn();
      const { password } = await signIn.users.create({ name: 'ann' });
      const web = new HttpServer().use(signIn.guard()).get('/', () => 'hello');
      const statusWith = async (given) =>
        (await web.fetch('/', { headers: { authorization: `Basic ${btoa(`ann:${given}`)}` } }))
          .status;
      for (let i = 0; i < 10; i++) await statusWith('wrong');
      return () => statusWith(password).then((status) => (status === 429 ? WAITING : status));
    },
  ],
  [
    'runService: startTimeoutMs',
    MINUTE,
    'told to stop',
    async () => {
      let signal: AbortSignal | undefined;
      const start = (instance) => ((signal = instance.signal), never());
      const options = { url: 'memory://a', key: 'a@b', dataDir: tempFolder() };
      watch(runService({ name: 'a', start }, options));
      await until(() => signal);
      return () => (signal!.aborted ? 'told to stop' : WAITING);
    },
  ],
  [
    'runService: graceMs',
    10 * SECOND,
    'SERVICE_STOP_TIMEOUT',
    async () => {
      const service = { name: 'a', start: ({ onStop }) => (onStop(never), new HttpServer()) };
      const options = { url: 'memory://a', key: 'a@b', dataDir: tempFolder() };
      return watch((await runService(service, options)).close());
    },
  ],
  [
    'openApp: scriptTimeoutMs',
    30 * SECOND,
    'APP_SCRIPT_FAILED',
    async () => {
      const folder = tempFolder();
      writeFileSync(join(folder, 'config.json'), '{ "javascript": { "eval": ["main.js"] } }');
      writeFileSync(join(folder, 'main.js'), 'app.onStart(() => new Promise(console.info))');
      const log: any = { debug() {}, info: vi.fn(), child: () => log };
      const db = own(await openDatabase('sqlite::memory:'));
      const opening = watch(openApp(folder, { db, log }));
      await until(() => log.info.mock.calls.length > 0);
      return opening;
    },
  ],
];

test.for(WAITS)('%s ends after %i ms, and no sooner', async ([, ms, outcome, begin]) => {
  const state = await begin();
  await settle();
  await advance(ms - 1);
  const before = await state();
  await advance(1);
  // Time stands still here, while files and sockets finish closing.
  const patience = process.uptime() + 5;
  while ((await state()) === WAITING && process.uptime() < patience) await settle();
  expect([before, await state()]).toEqual([WAITING, outcome]);
});

test('a statement and a request have no timeoutMs of their own', async () => {
  const client = await clientOf(silent, { idleTimeoutMs: Infinity });
  const states = [(await toyDatabase()).db.all('select'), client.request('http://h/')].map(watch);
  await settle();
  // Past this, the server would close the silent connection.
  await advance(10 * MINUTE - 1);
  expect(states.map((state) => state())).toEqual([WAITING, WAITING]);
});

test('a connection to SQLite is never replaced for its age', async () => {
  const db = own(await openDatabase(`sqlite:${tempFolder()}/a.db`));
  await db.exec('create temporary table kept (n integer)');
  await advance(DAY);
  expect(await db.all('select * from kept')).toEqual([]);
});
