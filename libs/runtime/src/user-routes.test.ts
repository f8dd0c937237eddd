import { expect, test } from 'vitest';
import { serve } from './app.fixture.js';

async function start(manifest: object, options = {}) {
  const served = await serve(manifest, options);
  const as = (headers: Record<string, string>) => async (route: string, body: object) => {
    const [method, path] = route.split(' ');
    const response = await served.app.fetch(path, { method, headers, body: JSON.stringify(body) });
    return (await response.json()).code ?? response.status;
  };
  return { ...served, as };
}

test('a password has the least length of the manifest, and any length without one', async () => {
  const { as, headersOf, logged } = await start(
    { users: { minPasswordLength: 4 } },
    { adminPassword: 'abc' },
  );
  expect(logged).toMatchObject([{ minPasswordLength: 4 }]);
  const admin = as(await headersOf('admin'));
  for (const route of ['POST /api/users', 'PATCH /api/users/admin', 'POST /api/session/password'])
    for (const password of ['abc', '🔑🔑🔑'])
      expect(await admin(route, { name: 'ann', password })).toBe('APP_PASSWORD_TOO_SHORT');
  expect(await admin('POST /api/users', { name: 'ann', password: 'abcd' })).toBe(201);

  const lax = await start({});
  const laxAdmin = lax.as(await lax.headersOf('admin'));
  expect(await laxAdmin('POST /api/users', { name: 'ann', password: 'a' })).toBe(201);
});

test('users change their own password by giving the current one, with few guesses', async () => {
  const { app, as, headersOf } = await start({});
  const change = (headers: Record<string, string>, current?: string) =>
    as(headers)('POST /api/session/password', { current, password: 'chosen' });
  const ann = await headersOf('ann');
  const current = atob(ann.authorization.slice('Basic '.length)).slice('ann:'.length);
  expect(await change({}, current)).toBe('HTTP_UNAUTHORIZED');
  expect(await change(ann)).toBe('HTTP_BAD_REQUEST');
  expect(await change(ann, current)).toBe(200);
  expect(await app.users.verify('ann', 'chosen')).toBeDefined();

  const bob = await headersOf('bob');
  for (let guess = 0; guess < 10; guess++)
    expect(await change(bob, 'guess')).toBe('APP_WRONG_PASSWORD');
  expect(await change(bob, 'guess')).toBe('SESSION_TOO_MANY_FAILURES');
});
