import { resetPassword } from '@ferrule/gateway';
import { expect, test } from 'vitest';
import { basicAs, start } from '../gateway.fixture.js';

test('adds, lists, changes and deletes users, and refuses bad input by name', async () => {
  const { send, sendAs } = await start();
  const given = { name: 'Zoë/2', password: 'pä ss', role: 'Operator', topics: ['a/#', 'a/#'] };
  const user = { name: 'Zoë/2', role: 'operator', topics: ['a/#'], createdAt: expect.any(String) };
  const path = `/api/users/${encodeURIComponent(user.name)}`;
  expect(await send('POST', '/api/users', given)).toEqual({ status: 201, ...user });
  const zoe = sendAs(basicAs(user.name.normalize('NFD'), 'pä ss'));
  expect(await zoe('GET', '/api/session')).toMatchObject({ user: user.name, topics: ['a/#'] });
  expect(await send('POST', '/api/users', { name: 'vera' })).toMatchObject({
    role: 'viewer',
    topics: ['#'],
    password: expect.stringMatching(/^\w{22}$/),
  });
  const { users } = await send('GET', '/api/users');
  expect(users).toEqual([
    user,
    ...['admin', 'vera'].map((name) => expect.objectContaining({ name })),
  ]);
  expect(JSON.stringify(users)).not.toContain('password');

  const changed = await send('PATCH', path, { ...users[0], role: 'viewer' });
  expect(changed).toEqual({ status: 200, ...user, role: 'viewer' });
  expect(await zoe('GET', path)).toEqual(changed);

  for (const [wrong, start] of [
    [{ name: 'a:b' }, 'name: '],
    [{ name: ' ' }, 'name: '],
    [{ name: '..' }, 'name: '],
    [{ name: 'a', role: 'root' }, 'role: '],
    [{ name: 'a', topics: ['a/#/b'] }, 'topics.0: '],
    [{ name: 'a', topics: 'a/#' }, 'topics: '],
    [{ name: 'a', password: '' }, 'password: '],
  ] as const)
    expect(await send('POST', '/api/users', wrong)).toMatchObject({
      status: 400,
      error: expect.stringMatching(`^${start}`),
    });
  expect((await send('PATCH', path, { name: 'other' })).status).toBe(400);

  expect(await send('DELETE', path)).toEqual({ status: 200 });
  expect((await zoe('GET', '/api/session')).status).toBe(401);
  for (const method of ['GET', 'DELETE']) expect((await send(method, path)).status).toBe(404);
  expect((await send('PATCH', path, {})).status).toBe(404);
});

test('gives no user the name of a user or a device, and leaves no account behind', async () => {
  const { send, sendAs } = await start();
  await send('POST', '/api/devices', { name: 'pump' });
  const taken = { status: 409, error: 'There is already a device named pump.' };
  expect(await send('POST', '/api/users', { name: 'pump', password: 'x' })).toMatchObject(taken);
  expect((await sendAs({})('POST', '/api/login', { user: 'pump', password: 'x' })).status).toBe(
    401,
  );
  const twice = await Promise.all([1, 2].map(() => send('POST', '/api/users', { name: 'ann' })));
  expect(twice.map(({ status }) => status).sort()).toEqual([201, 409]);
});

test('keeps the last admin of all topics, and lets reset-password bring admin back', async () => {
  const gateway = await start();
  const { send, sendAs, addUser } = gateway;
  await addUser('local', 'admin', ['plant/#']);
  const last = { status: 409, code: 'GATEWAY_LAST_ADMIN' };
  expect(await send('DELETE', '/api/users/admin')).toMatchObject(last);
  for (const change of [{ role: 'operator' }, { topics: ['a/#'], password: 'other' }])
    expect(await send('PATCH', '/api/users/admin', change)).toMatchObject(last);

  const ann = await addUser('ann', 'admin');
  const { send: script } = await gateway.addToken({ name: 'script' }, ann.headers);
  expect((await script('DELETE', '/api/users/admin')).status).toBe(200);
  expect(await script('DELETE', '/api/users/ann')).toMatchObject(last);

  await gateway.close();
  const again = await start(gateway.dataDir, { urls: [`tcp://127.0.0.1:${gateway.port}`] });
  expect((await again.send('GET', '/api/users')).status).toBe(401);
  const password = await resetPassword({ dataDir: gateway.dataDir }, undefined);
  expect((await sendAs(basicAs('admin', password))('GET', '/api/users')).users).toHaveLength(3);
});

test('lets users change their own password, and nothing else', async () => {
  const { sendAs, addUser, request } = await start();
  const [vera] = [await addUser('vera', 'viewer'), await addUser('ann', 'viewer')];
  expect((await vera.send('PATCH', '/api/users/ann', { password: 'x' })).status).toBe(403);
  for (const change of [{ role: 'admin' }, { topics: [] }])
    expect((await vera.send('PATCH', '/api/users/vera', change)).status).toBe(403);

  const login = await request('/api/login', { user: 'vera', password: vera.password }, {});
  const browser = sendAs({
    cookie: login.headers.getSetCookie()[0]!.split(';')[0],
    'x-csrf-token': ((await login.json()) as any).csrfToken,
  });
  const change = (currentPassword?: string) =>
    browser('PATCH', '/api/users/vera', { password: 'new one', currentPassword });
  expect((await change()).error).toMatch(/^currentPassword: give it/);
  expect((await change('guess')).error).toBe('currentPassword: it is wrong.');
  expect((await change(vera.password)).status).toBe(200);
  for (const old of [browser, vera.send])
    expect((await old('GET', '/api/session')).status).toBe(401);

  // Basic authentication has shown the password already.
  const script = sendAs(basicAs('vera', 'new one'));
  const { password } = await script('PATCH', '/api/users/vera', { password: null });
  expect((await sendAs(basicAs('vera', password))('GET', '/api/session')).user).toBe('vera');
});
