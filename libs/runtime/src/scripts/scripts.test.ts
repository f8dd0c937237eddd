import { spawnSync } from 'node:child_process';
import { HttpServer } from '@ferrule/http';
import { Alarms } from '@ferrule/log';
import { openBroker } from '@ferrule/mqtt';
import { listen } from '@ferrule/net';
import { expect, test, vi } from 'vitest';
import { folderWith, serve } from '../app.fixture.js';

const CONFIG = { init: [{ cmd: 'item', name: 'token', type: 'STRING', password: true }] };
const withScript = (code: string, options = {}) =>
  serve(
    { config: CONFIG, javascript: { eval: ['main.js'] } },
    { files: { 'main.js': code }, ...options },
  );

test('scripts run once each, in order, in a scope that no other app shares', async () => {
  const files = {
    'first.js': `\ufeffconst order = ['first']; globalThis.runs = (globalThis.runs ?? 0) + 1;
      app.onStart(async () => order.push((await app.db.one("select 'awaited' as a")).a));`,
    'lib/b.js': "order.push('b')",
    'lib/a/z.js': "order.push('a/z')",
    'lib/readme.txt': 'no script',
    'last.js': "order.push('last'); app.onMessage('Order', () => ({ order, runs }))",
  };
  const manifest = { javascript: { eval: ['first.js', 'lib/*', 'lib/b.js', 'last.js'] } };
  for (const { connect } of [await serve(manifest, { files }), await serve(manifest, { files })]) {
    expect(await (await connect()).ask({ mt: 'Order', src: 'o' })).toEqual({
      mt: 'OrderResult',
      src: 'o',
      order: ['first', 'awaited', 'a/z', 'b', 'last'],
      runs: 1,
    });
  }
});

test('a script has messages, routes, the config and the database', async () => {
  const { connect, url, headersOf, logged } = await withScript(`
    app.config.onChange((names) => app.broadcast({ mt: 'Changed', names }, (user) => user.name === 'bob'));
    app.onMessage('Set', async ({ token }, client) => {
      if (!token) throw new app.HttpError(400, 'Give a token.');
      await app.config.set({ token });
      client.send({ mt: 'Hello', to: client.user.name });
      return app.db.one(app.sql\`select \${app.config.get('token')} as token, \${{ a: [1] }} as json, \${new Date(0)} as at\`);
    });
    app.onMessage('Fail', () => null.x);
    app.route('GET', '/me/:id', (request, response, user) => ({ id: request.params.id, user: user.name }));
    app.route('POST', '/hook', async (request) => new Response(await request.text()), { public: true });`);
  const [ann, bob] = [await connect('ann'), await connect('bob')];
  expect(await ann.exchange({ mt: 'Set', token: 't' })).toEqual([
    { mt: 'Hello', to: 'ann' },
    { mt: 'SetResult', token: 't', json: '{"a":[1]}', at: '1970-01-01T00:00:00.000Z' },
  ]);
  expect(await bob.unasked()).toEqual([{ mt: 'Changed', names: ['token'] }]);
  expect(await ann.ask({ mt: 'Set' })).toMatchObject({ error: 'Give a token.' });
  expect(await ann.ask({ mt: 'Fail' })).toMatchObject({ code: 'APP_FAILED' });
  expect(logged[0].err.stack).toMatch(/main\.js:9/);

  expect((await fetch(`${url}me/7`)).status).toBe(401);
  expect(await (await fetch(`${url}me/7`, { headers: await headersOf('cy') })).json()).toEqual({
    id: '7',
    user: 'cy',
  });
  expect(await (await fetch(`${url}hook`, { method: 'POST', body: 'hi' })).text()).toBe('hi');
});

test('timers and clients work, may fail, and end with the app', async () => {
  await using broker = await openBroker({ authenticate: () => true });
  const web = new HttpServer().post('/', (request) => request.json());
  await using server = await listen('tcp://127.0.0.1:0', { protocols: [web, broker] });
  const received: string[] = [];
  await broker.subscribe('t', (message) => received.push(message.text()));
  const { logged, close } = await withScript(`
    clearTimeout(setTimeout(() => console.log('cancelled'), 0));
    setInterval(() => { throw new Error('tick') }, 1);
    app.onStart(async () => {
      const mqtt = await app.connectMqtt('mqtt://127.0.0.1:${server.port}');
      const answer = await app.http.request('http://127.0.0.1:${server.port}/', { method: 'POST', body: { text: 'echo' } });
      await mqtt.publish('t', (await answer.json()).text, { qos: 1 });
      app.onStop(() => mqtt.publish('t', 'bye', { qos: 1 }));
    });`);
  await vi.waitFor(() => expect(logged.length).toBeGreaterThan(1), 10_000);
  await close();
  const count = logged.length;
  await new Promise((resolve) => setTimeout(resolve, 5));
  await vi.waitFor(
    () => expect([received, [...broker.clients]]).toEqual([['echo', 'bye'], []]),
    10_000,
  );
  expect(logged.map((line) => line.err?.message)).toEqual(Array(count).fill('tick'));
});

test("a rejection that a script never awaits is logged, and the host's own still ends it", () => {
  const folder = folderWith({
    'config.json': { javascript: { eval: ['main.js'] } },
    'main.js': `Promise.reject(new Error('at the top'));
      queueMicrotask(() => { throw new Error('in a microtask') });
      app.route('GET', '/x', async () => {
        await app.db.one('select 1');
        app.db.all('select * from nowhere');
      }, { public: true });`,
  });
  const host = `import { openDatabase } from '@ferrule/db';
    import { openApp } from '@ferrule/runtime';
    let left = 3, done;
    const logged = new Promise((resolve) => (done = resolve));
    const error = ({ err }) => (console.log(err.message), --left || done());
    const log = { debug() {}, info() {}, warn() {}, error, child: () => log };
    const app = await openApp(process.argv[1], { db: await openDatabase('sqlite::memory:'), log });
    await app.fetch('/x');
    await logged;
    process.once('unhandledRejection', (reason) => {
      console.log(reason);
      setImmediate(() => Promise.reject(new Error('unheard')));
    });
    Promise.reject('heard by the host');`;
  const { status, stdout, stderr } = spawnSync(
    process.execPath,
    ['--input-type=module', '--eval', host, folder],
    { cwd: import.meta.dirname, encoding: 'utf8', timeout: 25_000 },
  );
  const lines = stdout.trim().split('\n');
  expect(lines.slice(0, 2).sort()).toEqual(['at the top', 'in a microtask']);
  expect(lines.slice(2)).toEqual([expect.stringMatching(/nowhere/), 'heard by the host']);
  expect([status, stderr]).toEqual([1, expect.stringContaining('Error: unheard')]);
});

test.each([
  ['\n\nmissing()', /main\.js:3: missing is not defined/],
  ['\nlet (', /main\.js:2: /],
  ['await 1', /await inside app\.onStart/],
  ["app.onMessage('SqlExec', () => {})", /SqlExec has a handler already/],
  ['app.onStart(() => new Promise(() => {}))', /did not finish within 1000 ms/],
  ['for (;;);', /timed out/],
])('the script %j fails the start', async (code, message) => {
  await expect(withScript(code, { scriptTimeoutMs: 1000 })).rejects.toMatchObject({
    code: 'APP_SCRIPT_FAILED',
    message: expect.stringMatching(message),
  });
});

test('a script raises alarms', async () => {
  const reports: unknown[] = [];
  const alarms = new Alarms({ onReport: ({ type, code }) => reports.push([type, code]) });
  await withScript(
    "app.alarms.set({ code: 'pump', severity: 'major', text: 'It is dry.' }); app.alarms.clear('pump');",
    { alarms },
  );
  await expect.poll(() => reports.flat()).toEqual(['set', 'pump', 'clear', 'pump']);
});
