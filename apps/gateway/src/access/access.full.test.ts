import { once } from 'node:events';
import { readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { resetPassword } from '@ferrule/gateway';
import { expect, test } from 'vitest';
import { basic, PASSWORD, start, tempFolder } from '../gateway.fixture.js';

const STRANGERS = [{}, basic('wrong'), basic(''), { cookie: 'ferrule_session=1.x.y' }];

test.each(STRANGERS)('only the sign-in page and /healthz answer to %j', async (headers) => {
  const { request, watch, port } = await start(undefined, { trustProxy: ['127.0.0.1'] });
  // Each from another address, since failed sign-ins are limited.
  let count = 0;
  const from = () => ({ ...headers, 'x-forwarded-for': `192.0.2.${++count}` });
  const routes = ['messages', 'topics', 'series', 'live', 'session', 'login', 'devices', 'clients'];
  const others = ['/api/settings', '/%61pi/topics', '/mqtt', '/metrics', '/dashboard/', '/none'];
  for (const path of [...routes.map((name) => `/api/${name}`), ...others])
    expect((await request(path, undefined, from())).status, path).toBe(401);
  for (const [method, path] of [
    ['POST', 'publish'],
    ['POST', 'logout'],
    ['POST', 'devices'],
    ['PATCH', 'devices/a'],
    ['DELETE', 'devices/a'],
    ['DELETE', 'topics?topic=a'],
  ] as const) {
    const reply = await fetch(`http://127.0.0.1:${port}/api/${path}`, { method, headers: from() });
    expect(reply.status, path).toBe(401);
  }
  await expect(watch('', from())).rejects.toThrow('401');
  expect(await (await request('/', undefined, from())).text()).toContain('"sign-in/main.js"');
  expect((await request('/sign-in/..%2Fdashboard/index.html', undefined, {})).status).toBe(404);
  expect(await (await request('/healthz', undefined, {})).json()).toEqual({ status: 'ok' });
  expect((await request('/api/topics', undefined, {})).headers.get('www-authenticate')).toMatch(
    /^Basic /,
  );
});

test('a browser signs in, needs its token to change anything, and signs out', async () => {
  const { request, signIn, watch } = await start();
  expect(await signIn('wrong')).toMatchObject({ status: 401, cookie: undefined });
  const { cookie, csrfToken } = await signIn();
  const message = { topic: 't', payload: 'x' };
  const trusted = { cookie, 'x-csrf-token': csrfToken };
  expect(await (await request('/', undefined, { cookie })).text()).toContain('"dashboard/main.js"');
  expect((await request('/api/publish', message, { cookie })).status).toBe(403);
  expect((await request('/api/publish', message, trusted)).status).toBe(200);
  const closed = once((await watch('', { cookie })).socket, 'close');
  await request('/api/logout', {}, trusted);
  expect([(await closed)[0], (await request('/api/topics', undefined, { cookie })).status]).toEqual(
    [1008, 401],
  );
});

test('a page from another origin cannot use credentials that the browser remembers', async () => {
  const { request, watch } = await start();
  const headers = { ...basic(), origin: 'http://other.test' };
  expect((await request('/api/publish', { topic: 't', payload: '' }, headers)).status).toBe(403);
  await expect(watch('', headers)).rejects.toThrow('403');
});

test('a restart keeps the password and the sessions, and the file shows neither', async () => {
  const first = await start();
  const { cookie } = await first.signIn(PASSWORD.normalize('NFD'));
  await first.close();
  const file = join(first.dataDir, 'gateway.db');
  expect(
    [PASSWORD, cookie!.split('.')[1]!].map((secret) => readFileSync(file).includes(secret)),
  ).toEqual([false, false]);
  expect(statSync(file).mode & 0o077).toBe(0);
  const { request, admin } = await start(first.dataDir);
  expect([admin, (await request('/api/topics', undefined, { cookie })).status]).toEqual([
    { password: 'as-given' },
    200,
  ]);
});

test('reset-password takes effect on a running gateway and signs browsers out', async () => {
  const { request, signIn, dataDir } = await start();
  const { cookie } = await signIn();
  const fresh = await resetPassword({ dataDir }, undefined);
  const statuses = [basic(), { cookie }, basic(fresh)].map(
    async (headers) => (await request('/api/topics', undefined, headers)).status,
  );
  expect([fresh?.length, await Promise.all(statuses)]).toEqual([22, [401, 401, 200]]);
  await expect(resetPassword({ dataDir: tempFolder() }, undefined)).rejects.toThrow(
    /no gateway database/,
  );
});

test('a sign-in is held to 64 KiB, even when it states no length', async () => {
  const { port } = await start();
  const body = new Blob([JSON.stringify({ user: 'admin', password: 'x'.repeat(70_000) })]).stream();
  const reply = await fetch(`http://127.0.0.1:${port}/api/login`, {
    method: 'POST',
    body,
    duplex: 'half',
  });
  expect(reply.status).toBe(413);
});
