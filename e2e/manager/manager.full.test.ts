import { createHash, randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { existsSync, mkdirSync, readdirSync, readFileSync, statSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { HttpClient } from '@ferrule/http';
import { connectManager } from '@ferrule/service';
import { expect, test } from 'vitest';
import { WebSocket } from 'ws';
import { eventually, isRunning, serviceProject } from './manager.fixture.js';
import { curl, FERRULE, has, root, run, startServer } from '../programs/programs.fixture.js';

test('ctl starts, lists, stops and removes instances that share nothing', async () => {
  const { ctl, manager, path } = serviceProject();
  const server = await manager('other.js');
  expect(await ctl('start', 'counter', 'Shop@Example.org', '--password', 'open sesame')).toBe(
    'shop@example.org is running at /example.org/shop/\n',
  );
  await server.start('depot');
  await ctl('start', 'other', 'hall@example.org', '--db', 'sqlite:own 100%25.db');
  await server.post('shop', 'count');
  const [shop, depot, hall] = await Promise.all(['shop', 'depot', 'hall'].map(server.read));
  expect(shop).toMatchObject({ key: 'shop@example.org', count: 1, password: 'open sesame' });
  expect(depot).toMatchObject({ count: 0, pid: shop.pid, crashed: false });
  expect(depot.databaseUrl).toMatch(/^sqlite:\/.*\/instances\/depot@example.org\/instance.db$/);
  expect(hall.databaseUrl).toMatch(/^sqlite:\/.*\/own 100%25.db$/);
  expect(new Set([server.child.pid, shop.pid, hall.pid]).size).toBe(3);
  expect(await ctl('password', 'depot@example.org')).toBe(`${depot.password}\n`);

  expect(await ctl('stop', 'depot@example.org')).toBe('depot@example.org is stopped\n');
  expect(existsSync(join(depot.dataDir, 'stopped'))).toBe(true);
  expect((await fetch(server.at('depot'))).status).toBe(503);
  expect((await ctl('list')).split('\n').map((row) => row.split(/ +/).slice(0, 5))).toEqual([
    ['INSTANCE', 'SERVICE', 'STATE', 'PID', 'PATH'],
    ['depot@example.org', 'counter', 'stopped', '-', '/example.org/depot/'],
    ['hall@example.org', 'other', 'running', `${hall.pid}`, '/example.org/hall/'],
    ['shop@example.org', 'counter', 'running', `${shop.pid}`, '/example.org/shop/'],
    [''],
  ]);
  expect(await ctl('services')).toMatch(/counter +\d+ +0 +count, live \(WebSocket\) +tally /);

  await ctl('remove', 'shop@example.org');
  expect((await fetch(server.at('shop'))).status).toBe(404);
  expect(readFileSync(join(shop.dataDir, 'count'), 'utf8')).toBe('1');
  const listed = await ctl('list', '--json');
  expect(JSON.parse(listed).map(({ key }) => key)).toEqual([depot.key, hall.key]);
  const log = readFileSync(path('logs', `${depot.key}.log`), 'utf8');
  expect(listed + server.stderr + log).not.toContain(depot.password);
  expect(readdirSync(path())).toContain('control.sock');
  for (const name of readdirSync(path())) expect(statSync(path(name)).mode & 0o077, name).toBe(0);
});

test.skipIf(!has('curl'))('serves HTTP and WebSocket beneath the path of an instance', async () => {
  const { manager, write, cwd } = serviceProject();
  const server = await manager('--trust-proxy', '127.0.0.1');
  await server.start('shop');
  const client = (...args) =>
    curl(server.at('shop', 'client/a%2Fb?x=1?'), ...args).then(JSON.parse);
  expect(await client()).toEqual({
    target: '/client/a%2Fb?x=1?',
    origin: server.url,
    remoteAddress: '127.0.0.1',
  });
  const forwarded = ['For: 192.0.2.7', 'Proto: https', 'Host: apps.example'];
  expect(await client(...forwarded.flatMap((each) => ['-H', `X-Forwarded-${each}`]))).toMatchObject(
    { origin: 'https://apps.example', remoteAddress: '192.0.2.7' },
  );

  // One connection carries the requests of several clients, for several instances.
  await server.start('depot');
  const visit = (url, from) => ['-H', `X-Forwarded-For: ${from}`, '-w', ' %{num_connects}\n', url];
  const visits = await curl(
    ...visit(server.at('shop', 'client/'), '192.0.2.1'),
    ...[
      visit(server.at('shop', 'client/'), '192.0.2.2'),
      visit(server.at('shop'), '192.0.2.2'),
      visit(server.at('depot'), '192.0.2.2'),
    ].flatMap((each) => ['--next', '--noproxy', '*', ...each]),
  );
  expect(visits).toMatch(/2\.1".* 1\n.*2\.2".* 0\n{"key":"shop.* 0\n{"key":"depot.* 0\n$/);

  const get = (url) => fetch(url, { redirect: 'manual' });
  for (const [to, location] of [
    ['/home', '/example.org/shop/home'],
    ['/example.org/shop/home', '/example.org/shop/home'],
    ['home', 'home'],
    ['//elsewhere.example/', '//elsewhere.example/'],
  ]) {
    const { headers } = await get(server.at('shop', `enter?to=${to}`));
    expect(headers.get('location')).toBe(location);
    expect(headers.getSetCookie().map((each) => /Path=([^;]*)/.exec(each)![1])).toEqual([
      '/example.org/shop/',
      '/example.org/shop/admin',
    ]);
  }
  for (const path of ['/example.org/shop?a=1', '/Example.org/SHOP/?a=1'])
    expect((await get(server.url + path)).headers.get('location')).toBe('/example.org/shop/?a=1');
  for (const path of ['/', '/example.org/', '/example.org/shopping/'])
    expect((await get(server.url + path)).status).toBe(404);

  // Above the limit of a body that is read whole.
  const bytes = randomBytes(12 * 1024 * 1024);
  write('upload', bytes);
  expect(await curl('-T', join(cwd, 'upload'), server.at('shop', 'hash'))).toBe(
    createHash('sha256').update(bytes).digest('hex'),
  );

  // The service has a route for this, but declares the app as WebSocket-only.
  for (const path of ['live', 'l%69ve?a=1']) {
    const { status, headers } = await server.post('shop', path);
    expect([status, headers.get('upgrade')]).toEqual([426, 'websocket']);
  }
  expect((await server.post('shop', 'count')).ok).toBe(true);
  expect((await server.post('shop', '%ff%')).status).toBeLessThan(500);

  const socket = new WebSocket(server.at('shop', 'live'), { origin: server.url });
  await once(socket, 'open');
  socket.send('hello');
  expect(String((await once(socket, 'message'))[0])).toBe('shop@example.org hello');
  const closed = once(socket, 'close');
  const unfinished = await fetch(server.at('shop', 'last'));
  const { pid, dataDir } = await server.read('shop');
  server.signalGroup('SIGINT');
  expect((await closed)[0]).toBe(1001);
  expect(await unfinished.text()).toBe('begun and ended');
  expect(await server.exited).toBe(0);
  expect([isRunning(pid), existsSync(join(dataDir, 'stopped'))]).toEqual([false, true]);
  expect(server.stdout).toBe(`listening on ${server.url}\n`);
});

test('repeats a GET, and no POST, when an instance drops a connection that was kept', async () => {
  const { manager, write } = serviceProject();
  write(
    'counter.js',
    `import { createServer } from 'node:http';
    import { fromNodeServer } from 'ferrule/net';
    const seen = [];
    const server = createServer(({ method, socket }, response) => {
      seen.push(socket.wasUsed ? method + ' dropped' : method);
      if (socket.wasUsed) return socket.destroy();
      socket.wasUsed = true;
      response.end(seen.join());
    });
    export default { name: 'counter', start: () => fromNodeServer(server) };`,
  );
  const server = await manager();
  await server.start('shop');
  await using client = new HttpClient({ maxConnectionsPerOrigin: 1 });
  const ask = async (method) => (await client.request(server.at('shop'), { method })).text();
  await ask('GET');
  await ask('GET');
  expect(await ask('POST')).toBe('GET,GET dropped,GET,POST');
});

test('works in a folder whose path is too long for a socket', async () => {
  const { cwd } = serviceProject();
  const deep = join(cwd, 'a long name '.repeat(10));
  mkdirSync(deep);
  const command = [...FERRULE, 'manager', '../counter.js', '--port', 0];
  const server = await startServer(command, { cwd: deep });
  await run([...FERRULE, 'ctl', 'start', 'counter', 'a@b'], { cwd: deep });
  expect(await (await fetch(`${server.url}/b/a/`)).json()).toMatchObject({ key: 'a@b' });
  await expect(connectManager(join(deep, 'data'))).rejects.toThrow(/with a shorter path/);
});

test('runs a service on another copy of Ferrule, and explains one that mixes two', async () => {
  const { manager, write, cwd } = serviceProject();
  symlinkSync(join(root, 'node_modules/@ferrule'), join(cwd, 'node_modules/@ferrule'));
  const change = (file, from, to) =>
    write(file, readFileSync(join(cwd, file), 'utf8').replaceAll(from, to));
  change('counter.js', "'ferrule/", "'@ferrule/");
  change('other.js', "'ferrule/http", "'@ferrule/http");
  const server = await manager('other.js');
  await server.start('shop');
  expect((await server.read('shop')).key).toBe('shop@example.org');
  await expect(server.start('hall', { service: 'other' })).rejects.toThrow(
    /could not start: Its HttpServer is of another copy of Ferrule/,
  );
});

test('switches the log flags of one instance, and collects alarms and events', async () => {
  const { ctl, manager, path } = serviceProject();
  const server = await manager();
  await Promise.all([server.start('shop'), server.start('depot')]);
  const say = (name, text) => server.post(name, `debug?say=${text}`);
  await say('shop', 'before');
  expect(await ctl('flags', 'shop@example.org', 'stock,http', 'db')).toMatch(/: db,http,stock\n/);
  await Promise.all([say('shop', 'during'), say('depot', 'during')]);
  expect(await ctl('flags', 'shop@example.org', '--off', 'stock')).toMatch(/: db,http\n/);
  await say('shop', 'after');
  expect(await ctl('flags', 'shop@example.org')).toMatch(/: db,http\n/);
  expect(await ctl('flags', 'shop@example.org', 'none')).toMatch(/: none\n/);
  const said = (name) =>
    readFileSync(path('logs', `${name}@example.org.log`), 'utf8')
      .trimEnd()
      .split('\n')
      .map((line) => JSON.parse(line))
      .filter(({ flag }) => flag === 'stock')
      .map(({ msg }) => msg);
  expect([said('shop'), said('depot')]).toEqual([['during'], []]);
  expect(readFileSync(path('logs', 'shop@example.org.log'), 'utf8')).not.toContain('private');

  const alarm = (code, text) => ({ code, severity: 'major', text });
  await server.post('depot', 'alarms', [['event', alarm(1, 'Door opened')]]);
  await server.post('shop', 'alarms', [
    ['set', alarm(7, 'Sensor\n\x1b[2Jsilent')],
    ['set', alarm(8, 'Passing')],
    ['clear', 8],
    ...Array.from({ length: 3000 }, (_, n) => ['event', alarm(2, `Tick ${n}`)]),
  ]);
  await eventually(async () => expect((await server.control.alarms()).events).toHaveLength(1001));
  const { alarms, events } = JSON.parse(await ctl('alarms', '--json'));
  expect(alarms).toMatchObject([{ service: 'counter', key: 'shop@example.org', code: 7 }]);
  expect(events.map(({ text }) => text)).toEqual(
    expect.arrayContaining(['Door opened', 'Tick 2999']),
  );
  expect(await ctl('alarms')).toMatch(
    /major +shop@example.org +7 +Sensor\\u000a\\u001b\[2Jsilent\n/,
  );
  await server.control.stop('shop@example.org');
  expect((await server.control.alarms()).alarms).toEqual([]);
});

test.skipIf(!has('curl', 'openssl'))('passes a new certificate on at SIGHUP', async () => {
  const { manager, write, cwd } = serviceProject();
  const issue = async () => {
    const flags = '-x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=test';
    const files = '-addext subjectAltName=IP:127.0.0.1 -keyout key.pem -out cert.pem';
    await run(['openssl', 'req', ...`${flags} ${files}`.split(' ')], { cwd });
    return readFileSync(join(cwd, 'cert.pem'), 'utf8');
  };
  const first = await issue();
  // As pasted from a web page, and saved on Windows.
  const pasted = (file) => `\ufeff${readFileSync(join(cwd, file), 'utf8').replaceAll(' ', '\xa0')}`;
  write('cert.pem', Buffer.from(pasted('cert.pem'), 'utf16le'));
  write('key.pem', Buffer.from(pasted('key.pem'), 'utf16le').swap16());
  const server = await manager('--tls-cert', 'cert.pem', '--tls-key', 'key.pem');
  await server.start('shop');
  const second = await issue();
  write('trusted.pem', second);
  write('cert.pem', `\ufeff${second}`);
  server.child.kill('SIGHUP');
  await eventually(() => expect(server.stderr).toContain('reloaded the TLS certificate'));
  write('cert.pem', first);
  server.child.kill('SIGHUP');
  await eventually(() => expect(server.stderr).toMatch(/kept the old TLS certificate/));

  const secure = server.at('shop', 'client/').replace('http', 'https');
  const { origin } = JSON.parse(await curl('--cacert', join(cwd, 'trusted.pem'), secure));
  expect(origin).toBe(`https://127.0.0.1:${server.port}`);
  await server.start('depot');
  expect((await server.read('shop')).certificates).toEqual([first, second]);
  expect((await server.read('depot')).certificates).toEqual([second]);
});

test('refuses what cannot work with one line, and changes nothing', async () => {
  const { ferrule, manager, write, path } = serviceProject();
  const refuses = async (command, status, cause) => {
    const result = await ferrule(...command.split(' '));
    expect(result).toMatchObject({ status, stdout: '', stderr: expect.stringMatching(cause) });
    expect(result.stderr).toMatch(/^ferrule: .*\n$/);
  };
  write('empty.js', 'export const nothing = 1;');
  write('typo.js', 'export default {');
  write('twin.js', "export { default } from './counter.js';");
  const lone = 'manager --port 0 --log-level silent';
  await refuses('ctl list', 1, /No manager is running in .*data\./);
  await refuses(`${lone} missing.js`, 1, /missing.js: There is no such file/);
  await refuses(`${lone} empty.js`, 1, /empty.js: It exports no service/);
  await refuses(`${lone} typo.js`, 1, /typo.js: SyntaxError/);
  await refuses(`${lone} counter.js twin.js`, 1, /is named counter too/);

  const server = await manager('other.js');
  await server.start('shop', { databaseUrl: 'sqlite:/srv/shop.db' });
  await refuses(`${lone} counter.js`, 1, /already in use by another manager/);
  await refuses('ctl start counter ../up@example.org', 2, /cannot name an instance/);
  await refuses('ctl flags shop@example.org http off', 2, /--on and --off/);
  await refuses('ctl', 2, /such as list/);
  await refuses('ctl stop ghost@example.org', 1, /There is no instance ghost@example.org/);
  const stored = readFileSync(path('instances.jsonl'), 'utf8');
  for (const [name, more, cause] of [
    ['new', { service: 'abacus' }, /no service abacus. It runs counter, other/],
    ['new', { databaseUrl: 'sqlite:/srv/shop.db' }, /shop@example.org already uses that database/],
    ['new', { databaseUrl: 'shop.db' }, /needs a URL/],
    ['new', { flags: ['a!'] }, /flag/],
    ['shop', { service: 'other' }, /is an instance of counter/],
    ['shop', { password: 'another' }, /Stop it before/],
  ] as const)
    await expect(server.start(name, more)).rejects.toThrow(cause);
  expect(readFileSync(path('instances.jsonl'), 'utf8')).toBe(stored);
});

test('a database is taken until its instance moves or is removed, also after a restart', async () => {
  const { ctl, manager } = serviceProject();
  const first = await manager();
  await first.start('shop');
  const { databaseUrl } = await first.read('shop');
  first.child.kill();
  await first.exited;

  const server = await manager();
  await expect(server.start('depot', { databaseUrl })).rejects.toThrow(/shop@.* already uses/);
  await ctl('stop', 'shop@example.org');
  const moved = { databaseUrl: 'sqlite:/srv/shop.db' };
  await server.start('shop', moved);
  await server.start('shop', moved);
  await server.start('depot', { databaseUrl });
  await expect(server.start('hall', { databaseUrl })).rejects.toThrow(/depot@.* already uses/);
  await expect(server.start('hall', moved)).rejects.toThrow(/shop@.* already uses/);
  await ctl('remove', 'shop@example.org');
  expect(await server.start('hall', moved)).toMatchObject({ state: 'running' });
});
