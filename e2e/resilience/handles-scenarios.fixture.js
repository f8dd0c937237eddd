// Each library at work, and then closed while its peers are still connected and its work unfinished.
import { openSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { join } from 'node:path';

const ANY_PORT = 'tcp://127.0.0.1:0';
const board = join(import.meta.dirname, '../../apps/board');
const use = async (...names) =>
  Object.assign({}, ...(await Promise.all(names.map((name) => import(`@ferrule/${name}`)))));
const codeOf = (work) => work.catch((error) => error.code);

async function closeInOrder(...resources) {
  for (const resource of resources) await resource.close({ graceMs: 1000 });
}

async function firstOf(messages) {
  const { value } = await messages[Symbol.asyncIterator]().next();
  return `${value}`;
}

async function exerciseDatabase(url, options = {}) {
  const { openDatabase } = await use('db');
  const db = await openDatabase(url, { ...options, timeoutMs: 60_000, pool: { initial: 2 } });
  await db.transaction((tx) => tx.exec('create table numbers (n integer)'));
  await db.batch('insert into numbers values (?)', [[1], [2], [3]]);
  if (db.engine === 'postgresql') await db.listen('news', () => {});
  const sleep = { postgresql: 'select pg_sleep(60)', mysql: 'select sleep(60)' }[db.engine];
  // Cancelling takes a connection of its own.
  if (sleep) await codeOf(db.all(sleep, [], { timeoutMs: 100 }));
  let first;
  for await (first of db.stream('select n from numbers order by n', [], { fetchSize: 1 })) break;
  await db.close();
  return first.n;
}

async function exerciseWeb(serve) {
  const { HttpServer, HttpClient, Channel, upgrade, connectWebSocket } = await use(
    'http',
    'websocket',
  );
  const room = new Channel();
  const options = { perMessageDeflate: true };
  const web = new HttpServer()
    .get('/', () => 'page')
    .get(
      '/ws',
      upgrade((socket) => {
        room.add(socket);
        room.send('news'.repeat(100));
      }, options),
    );
  const server = await serve(ANY_PORT, { protocols: [web] });
  const client = new HttpClient();
  const page = await (await client.request(`http://127.0.0.1:${server.port}/`)).text();
  const socket = await connectWebSocket(`ws://127.0.0.1:${server.port}/ws`, options);
  const news = await firstOf(socket);
  await closeInOrder(server, client);
  // Closing this side too would race the server's close frame, and report our own code.
  return [page, news.length, (await socket.closed).code];
}

export const scenarios = {
  /** Shows that the check can see what is left. */
  async leaks({ folder }) {
    openSync(join(folder, 'forgotten'), 'w');
    setInterval(() => {}, 1234).unref();
    await new Promise((ready) => createServer().listen(0, '127.0.0.1', ready).unref());
  },

  base: async () => new (await use('base')).FerruleError('CODE', 'Text.').code,
  url: async () => (await use('url')).Url.parse('http://a/b').host,

  async i18n({ folder }) {
    const { loadCatalog } = await use('i18n');
    writeFileSync(join(folder, 'en.json'), '{ "hi": "Hello $1" }');
    return (await loadCatalog(folder, { fallback: 'en' })).for('en').text('hi', ['Ann']);
  },

  async log({ folder }) {
    const { createLogger } = await use('log');
    const log = createLogger({ file: join(folder, 'app.log') });
    log.child({ device: 7 }).info('written');
    await log.close();
    return log.level;
  },

  async net({ folder, identity, ca }) {
    const { listen, dial, tls, capture, throttle, faults } = await use('net');
    const echo = { accept: (peer) => peer.listen({ onData: (bytes) => peer.send(bytes) }) };
    const paced = [throttle({ bytesPerSecond: 1e6 }), faults({ delayMs: 1 })];
    const adapters = [tls(identity), ...paced, capture(join(folder, 'dump.pcap'))];
    const answers = [];
    for (const url of [ANY_PORT, `unix:${join(folder, 'socket')}`, 'memory://handles']) {
      const server = await listen(url, { adapters, protocols: [echo] });
      const secure = tls({ ca, servername: 'localhost' });
      const connection = await dial(server.url, { adapters: [secure], idleTimeoutMs: 60_000 });
      const silent = await dial(server.url);
      connection.send(Buffer.from('echo'));
      answers.push(await firstOf(connection));
      await closeInOrder(connection, server, silent);
      answers.push(await codeOf(dial(server.url)));
    }
    return answers;
  },

  async http({ folder, identity, ca }) {
    const { listen, HttpServer, HttpClient, staticFiles, compress, rateLimit } = await use(
      'net',
      'http',
    );
    writeFileSync(join(folder, 'large.txt'), Buffer.alloc(32 * 2 ** 20, 'text '));
    const web = new HttpServer()
      .use(rateLimit({ maxRequests: 100, windowMs: 60_000 }))
      .get('/plain/*', staticFiles(folder))
      .use('/packed', compress())
      .get('/packed/*', staticFiles(folder));
    const server = await listen('tls://127.0.0.1:0', { protocols: [web], tls: identity });
    const client = new HttpClient({ tls: { ca }, timeoutMs: 60_000 });
    const get = (path) => client.request(`https://127.0.0.1:${server.port}/${path}`);
    const whole = await (await get('packed/large.txt')).bytes();
    const unread = [await get('plain/large.txt'), await get('packed/large.txt')];
    await client.close({ graceMs: 0 });
    await server.close();
    return [whole.length, ...unread.map(({ status }) => status)];
  },

  websocket: async () => exerciseWeb((await use('net')).listen),
  uws: async () => exerciseWeb((await use('uws')).listenUws),

  async mqtt({ folder }) {
    const { listen, openDatabase, openBroker, sqlBrokerStore, sqlOutbox, connectMqtt } = await use(
      ...['net', 'db', 'mqtt'],
    );
    const db = await openDatabase(`sqlite:${join(folder, 'broker.db')}`);
    const broker = await openBroker({ store: sqlBrokerStore(db), authenticate: () => true });
    const server = await listen(ANY_PORT, { protocols: [broker] });
    const url = `mqtt://127.0.0.1:${server.port}`;
    const will = { topic: 'gone', payload: 'x', delaySeconds: 600 };
    const pump = await connectMqtt(url, { clientId: 'pump', sessionExpirySeconds: 3600, will });
    await pump.subscribe('ask', (message) => message.reply('0.82'), { qos: 1 });
    await pump.publish('kept', 'x', { qos: 2, retain: true, expirySeconds: 600 });
    const asker = await connectMqtt(url, { outbox: sqlOutbox(db) });
    await asker.enqueue('kept', 'y');
    const answer = await asker.request('ask', '');
    const unanswered = codeOf(asker.request('nobody', ''));
    // The server goes first, so that both clients are closed while they try to reconnect.
    await closeInOrder(server, broker, pump, asker, db);
    return [answer.text(), await unanswered];
  },

  async modbus() {
    const { listen, modbusServer, connectModbus } = await use('net', 'modbus');
    const device = modbusServer({ readHoldingRegisters: () => [230] });
    const server = await listen(ANY_PORT, { protocols: [device] });
    const meter = await connectModbus(server.url, { unit: 1 });
    const registers = await meter.readHoldingRegisters(0, 1);
    await closeInOrder(server, meter);
    return registers;
  },

  async grpc() {
    const { listen, HttpServer, grpc, grpcTransport } = await use('net', 'http', 'grpc');
    const { create, createFileRegistry } = await import('@bufbuild/protobuf');
    const wkt = await import('@bufbuild/protobuf/wkt');
    const { createClient } = await import('@connectrpc/connect');
    const text = '.google.protobuf.StringValue';
    const file = create(wkt.FileDescriptorProtoSchema, {
      ...{ name: 'echo.proto', syntax: 'proto3', dependency: ['google/protobuf/wrappers.proto'] },
      service: [{ name: 'Echo', method: [{ name: 'Say', inputType: text, outputType: text }] }],
    });
    const registry = createFileRegistry(file, () => wkt.file_google_protobuf_wrappers);
    const Echo = registry.getService('Echo');
    const services = grpc((router) => router.service(Echo, { say: (request) => request }));
    const web = new HttpServer({ http2: true }).use(services);
    const server = await listen(ANY_PORT, { protocols: [web] });
    const transport = grpcTransport(`http://127.0.0.1:${server.port}`);
    const { value } = await createClient(Echo, transport).say({ value: 'hello' });
    await closeInOrder(server, transport);
    return value;
  },

  db: ({ folder }) => exerciseDatabase(`sqlite:${join(folder, 'app.db')}`),
  'db on PostgreSQL': ({ url, ca }) => exerciseDatabase(url, { tls: { ca } }),
  'db on MySQL': ({ url, ca }) => exerciseDatabase(url, { tls: { ca } }),

  async series({ folder }) {
    const { openDatabase, openSeries } = await use('db', 'series');
    const db = await openDatabase(`sqlite:${join(folder, 'readings.db')}`);
    const store = await openSeries(db);
    await store.append([{ topic: 'hall', field: 'heat', time: Date.now(), value: 21.5 }]);
    await store.compact();
    const { series } = await store.query({ topic: 'hall', step: '1d' });
    await db.close();
    return series[0].points[0].mean;
  },

  async otel() {
    const { instrument, HttpServer } = await use('otel', 'http');
    const sdk = await import('@opentelemetry/sdk-trace-node');
    const names = [];
    const onEnd = ({ name }) => names.push(name);
    const tracerProvider = new sdk.NodeTracerProvider({
      spanProcessors: [{ onStart() {}, onEnd }],
    });
    const telemetry = instrument({ tracerProvider });
    await (await new HttpServer().get('/', () => 'page').fetch('/')).text();
    await telemetry.close();
    return names;
  },

  async session() {
    const { listen, openDatabase, HttpServer, openSignIn, upgrade, connectWebSocket } = await use(
      ...['net', 'db', 'http', 'session', 'websocket'],
    );
    const db = await openDatabase('sqlite::memory:');
    const signIn = await openSignIn({ db });
    const { password } = await signIn.users.create({ name: 'ann' });
    const greet = async (socket, request) => socket.send((await signIn.userOf(request)).name);
    const web = new HttpServer().use(signIn.guard()).get('/', upgrade(greet));
    signIn.addRoutes(web);
    const logIn = (password) =>
      web.fetch('/api/login', {
        method: 'POST',
        body: new URLSearchParams({ user: 'ann', password }),
      });
    await logIn('wrong');
    const [cookie] = (await logIn(password)).headers.get('set-cookie').split(';');
    const server = await listen(ANY_PORT, { protocols: [web] });
    const socket = await connectWebSocket(`ws://127.0.0.1:${server.port}/`, {
      headers: { cookie },
    });
    const name = await firstOf(socket);
    await closeInOrder(server, socket, signIn.sessions, db);
    return name;
  },

  async service({ folder }) {
    const { startManager, connectManager, runService, HttpClient } = await use('service', 'http');
    const file = join(folder, 'hello.mjs');
    writeFileSync(
      file,
      `import { HttpServer } from '${import.meta.resolve('@ferrule/http')}';
       import { defineService } from '${import.meta.resolve('@ferrule/service')}';
       export default defineService({
         name: 'hello',
         start({ key, alarms }) {
           alarms.event({ code: 7, severity: 'minor', text: 'Started' });
           return new HttpServer().get('/', () => key);
         },
       });`,
    );
    const dataDir = join(folder, 'data');
    const manager = await startManager({ services: [file], dataDir, url: ANY_PORT });
    const control = await connectManager(dataDir);
    await control.start({ service: 'hello', key: 'shop@example.org' });
    const alone = await runService((await import(file)).default, {
      ...{ url: ANY_PORT, key: 'solo@example.org', dataDir: join(folder, 'alone') },
    });
    const client = new HttpClient();
    const get = async (address) => (await client.request(`http://127.0.0.1:${address}`)).text();
    const keys = [await get(`${manager.port}/example.org/shop/`), await get(`${alone.port}/`)];
    await closeInOrder(manager, alone, control, client);
    return keys;
  },

  async runtime({ folder }) {
    const { listen, openDatabase, openApp, connectWebSocket } = await use(
      ...['net', 'db', 'runtime', 'websocket'],
    );
    const db = await openDatabase(`sqlite:${join(folder, 'app.db')}`);
    const app = await openApp(board, { db, dataDir: folder });
    const server = await listen(ANY_PORT, { protocols: [app] });
    const url = `ws://admin:${app.admin.generated}@127.0.0.1:${server.port}/`;
    const socket = await connectWebSocket(url);
    socket.send('{"mt":"ConfigRead","watch":true}');
    const { mt } = JSON.parse(await firstOf(socket));
    await (await app.fetch('/')).text();
    await closeInOrder(server, app, db, socket);
    return mt;
  },
};
