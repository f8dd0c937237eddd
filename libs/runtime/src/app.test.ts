import { join } from 'node:path';
import { appService } from '@ferrule/runtime';
import { runService } from '@ferrule/service';
import { expect, test } from 'vitest';
import { connectTo, database, folderWith, serve, statement } from './app.fixture.js';

const APIS = { shop: { 'org.example.cart': { info: { v: 1 } }, presence: true, hidden: true } };
const SERVICE_APIS = { sync: { 'org.example.sync': { title: 'Sync' } } };
const FILES = {
  'shop.htm': '',
  'plugins.json': { plugins: [{ js: 'panel', icon: 'panel.png', lang: 'texts', domains: true }] },
};
const MANIFEST = {
  ...database(
    statement('open', 'SELECT 1', {}, { monitor: 'm' }),
    statement('secret', 'SELECT 1', {}, { mode: 'owner.admin' }),
  ),
  apis: APIS,
  serviceApis: SERVICE_APIS,
};

test('an app with a folder of its name is not WebSocket-only', async () => {
  const files = { 'config.json': { serviceApis: SERVICE_APIS }, 'sync/index.html': '' };
  expect((await appService(folderWith(files))).apps).toEqual([
    { name: 'sync', webSocketOnly: false },
  ]);
});

test('a client is told of its user, its statements, the APIs and the plugins', async () => {
  const { connect } = await serve(MANIFEST, { files: FILES });
  expect(await (await connect()).ask({ mt: 'AppInfo' })).toEqual({
    mt: 'AppInfoResult',
    user: {
      name: 'ann',
      displayName: 'Dr ann',
      guid: expect.any(String),
      domain: 'localhost',
      mode: 'owner',
    },
    sessionKey: expect.any(String),
    statements: ['open'],
    config: { read: false, write: false },
    limits: { maxFileBytes: 2 ** 30, minPasswordLength: 1 },
    apis: APIS,
    serviceApis: SERVICE_APIS,
    plugins: [{ js: 'panel.js', icon: 'panel.png', lang: 'texts.js', domains: true }],
  });
});

test('a bad message is answered with an error, and the connection stays', async () => {
  const ann = await (await serve(MANIFEST, { maxMonitors: 1 })).connect();
  for (const text of [
    '',
    '{',
    'null',
    '[]',
    '{"mt":1}',
    '{"mt":"Ping","src":{}}',
    '['.repeat(1000),
  ]) {
    ann.socket.send(text);
    expect(await ann.next()).toMatchObject({ mt: 'Error', code: 'APP_INVALID_MESSAGE' });
  }
  expect(await ann.ask({ mt: 'Other', src: 's' })).toMatchObject({
    src: 's',
    code: 'APP_UNKNOWN_MESSAGE',
  });
  expect(await ann.ask({ mt: 'SqlExec' })).toMatchObject({
    error: 'Give "statement" as a string.',
  });
  expect(await ann.exec('open', [])).toMatchObject({ error: 'Give "args" as an object.' });
  expect(await ann.ask({ mt: 'SqlMonitor', name: 'x' })).toMatchObject({
    code: 'APP_UNKNOWN_MONITOR',
  });
  ann.socket.send('{"mt":"SqlMonitor","name":"m","src":"1"}');
  expect(await ann.ask({ mt: 'SqlMonitor', name: 'm', src: '2' })).toMatchObject({
    src: '2',
    code: 'APP_TOO_MANY_MONITORS',
  });
});

test('a monitor that falls too far behind is closed, and the statement still succeeds', async () => {
  const { connect } = await serve(
    database(statement('say', 'SELECT 1 WHERE %s IS NULL', { text: 'string' }, { monitor: 'm' })),
  );
  const [ann, stalled] = [await connect('ann'), await connect('bob')];
  for (let src = 0; src < 40; src++)
    stalled.socket.send(JSON.stringify({ mt: 'SqlMonitor', name: 'm', src }));
  await stalled.unasked();
  expect(await ann.exec('say', { text: 'x'.repeat(2 ** 21) })).toEqual({ mt: 'SqlExecResult' });
  stalled.socket.onMessage(() => {});
  expect((await stalled.socket.closed).code).toBe(1006);
});

test('only users connect, only admins keep users, and a change of mode ends a connection', async () => {
  const { url, headersOf } = await serve(MANIFEST);
  const admin = await headersOf('admin');
  const call = (headers: any, method: string, path: string, body?: unknown) =>
    fetch(`${url}api/users${path}`, { method, headers, body: JSON.stringify(body) });
  await expect(connectTo(url, {})).rejects.toMatchObject({ cause: { status: 401 } });
  await expect(connectTo(url, { ...admin, origin: 'http://example.org' })).rejects.toMatchObject({
    cause: { status: 403 },
  });

  const created = await call(admin, 'POST', '', { name: 'bob' });
  const { mode, password }: any = await created.json();
  expect([created.status, mode]).toEqual([201, 'owner']);
  const bob = { authorization: `Basic ${btoa(`bob:${password}`)}` };
  expect((await call({}, 'GET', '')).status).toBe(401);
  expect((await call(bob, 'POST', '', { name: 'eve', mode: 'owner.admin' })).status).toBe(403);
  expect((await call(bob, 'PATCH', '/bob', { mode: 'owner.admin' })).status).toBe(403);
  expect((await call(admin, 'POST', '', [])).status).toBe(400);
  expect((await call(admin, 'DELETE', '/admin')).status).toBe(409);
  expect((await call(admin, 'PATCH', '/admin', { mode: 'owner' })).status).toBe(409);

  const { socket } = await connectTo(url, bob);
  await call(admin, 'PATCH', '/bob', { mode: 'guest' });
  expect((await socket.closed).code).toBe(1008);
  await call(admin, 'DELETE', '/bob');
  expect(await (await call(admin, 'GET', '')).json()).toMatchObject({ users: [{ name: 'admin' }] });
});

test('as a service, an app names its pages and plugins, and takes its instance’s domain and password', async () => {
  const files = Object.entries({ ...FILES, 'config.json': MANIFEST }).map(([name, content]) => [
    `My Shop (2)/${name}`,
    content,
  ]);
  const service = await appService(join(folderWith(Object.fromEntries(files)), 'My Shop (2)'));
  expect(service).toMatchObject({
    name: 'my-shop-2',
    apps: [
      { name: 'shop', webSocketOnly: false },
      { name: 'sync', webSocketOnly: true },
    ],
    plugins: [{ name: 'panel', icon: 'panel.png', languageFile: 'texts.js' }],
  });
  const options = {
    url: 'tcp://127.0.0.1:0',
    dataDir: folderWith({}),
    key: 'a@example.org',
    password: 'test-password',
  };
  await using running = await runService(service, options);
  const admin = await connectTo(`http://127.0.0.1:${running.port}/`, {
    authorization: `Basic ${btoa('admin:test-password')}`,
  });
  expect((await admin.ask({ mt: 'AppInfo' })).user).toMatchObject({
    domain: 'example.org',
    mode: 'owner.admin',
  });
});
