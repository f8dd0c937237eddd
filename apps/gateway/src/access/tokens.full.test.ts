import { expect, test, vi } from 'vitest';
import { bearer, start } from '../gateway.fixture.js';

test('gives a token once, lists it without its secret, and revokes it', async () => {
  const { send, sendAs } = await start();
  const given = { name: 'grafana', role: 'viewer', topics: ['a/#'], expiresAt: '2999-01-01' };
  const { token, status, ...listed } = await send('POST', '/api/tokens', given);
  expect([status, token]).toEqual([201, expect.stringMatching(/^ferrule_[\w-]{32}$/)]);
  expect(listed).toEqual({
    ...given,
    user: 'admin',
    expiresAt: '2999-01-01T00:00:00.000Z',
    createdAt: expect.any(String),
  });
  expect((await send('GET', '/api/tokens')).tokens).toEqual([listed]);
  const script = sendAs(bearer(token));
  expect(await script('GET', '/api/session')).toMatchObject({ user: 'grafana', role: 'viewer' });
  expect((await send('POST', '/api/tokens', given)).status).toBe(409);
  const past = await send('POST', '/api/tokens', { name: 'old', expiresAt: '2020-01-01' });
  expect(past.error).toBe('expiresAt: expected a time in the future.');

  expect(await send('DELETE', '/api/tokens/grafana')).toEqual({ status: 200 });
  expect((await script('GET', '/api/session')).status).toBe(401);
  expect((await send('DELETE', '/api/tokens/grafana')).status).toBe(404);
});

test('lets nobody grant beyond their rights, and follows the current rights of the maker', async () => {
  const { send, addUser, addToken } = await start();
  const olga = await addUser('olga', 'operator', ['plant/#']);
  for (const beyond of [{ role: 'admin' }, { topics: ['#'] }, { topics: ['plant/a', '+/a'] }])
    expect((await olga.send('POST', '/api/tokens', { name: 'x', ...beyond })).status).toBe(403);
  const token = await addToken({ name: 'line', topics: ['plant/+/level'] }, olga.headers);
  expect((await token.send('PATCH', '/api/users/olga', { password: 'x' })).status).toBe(403);

  await send('PATCH', '/api/users/olga', { role: 'viewer', topics: ['plant/7/#'] });
  const narrowed = { role: 'viewer', topics: ['plant/7/level'] };
  expect(await token.send('GET', '/api/session')).toMatchObject(narrowed);
  expect((await send('GET', '/api/tokens')).tokens).toMatchObject([narrowed]);
  await send('DELETE', '/api/users/olga');
  await addUser('olga', 'admin');
  expect((await token.send('GET', '/api/session')).status).toBe(401);
  expect((await send('GET', '/api/tokens')).tokens).toEqual([]);
});

test('shows users their own tokens alone, and ends what a token made along with it', async () => {
  const { send, addUser, addToken } = await start();
  const vera = await addUser('vera', 'viewer');
  await addToken({ name: 'of admin' });
  const expiresAt = '2999-01-01T00:00:00.000Z';
  const parent = await addToken({ name: 'parent', expiresAt }, vera.headers);
  const child = await addToken({ name: 'child' }, parent.headers);
  const names = async (ask: typeof send) =>
    (await ask('GET', '/api/tokens')).tokens.map(({ name }: any) => name);
  expect(await names(send)).toEqual(['child', 'of admin', 'parent']);
  expect(await names(vera.send)).toEqual(['child', 'parent']);
  expect((await child.send('GET', '/api/tokens')).tokens).toMatchObject([{ expiresAt }]);
  expect((await vera.send('DELETE', '/api/tokens/of%20admin')).status).toBe(404);
  expect((await child.send('DELETE', '/api/tokens/parent')).status).toBe(404);

  await vera.send('DELETE', '/api/tokens/parent');
  expect((await child.send('GET', '/api/session')).status).toBe(401);
});

test('refuses a token from the moment at which it expires', async ({ onTestFinished }) => {
  const { addToken } = await start();
  const end = Date.now() + 3_600_000;
  const { send } = await addToken({ name: 'hour', expiresAt: new Date(end).toISOString() });
  const now = vi.spyOn(Date, 'now').mockReturnValue(end - 1);
  onTestFinished(() => now.mockRestore());
  expect((await send('GET', '/api/session')).status).toBe(200);
  now.mockReturnValue(end);
  expect((await send('GET', '/api/session')).status).toBe(401);
});

test("takes a cookie beside a proxy's own bearer token, but not beside a revoked one", async () => {
  const { send, sendAs, signIn, addToken } = await start();
  const { cookie } = await signIn();
  const { token } = await addToken({ name: 'old' });
  await send('DELETE', '/api/tokens/old');
  const statusWith = async (headers: object) =>
    (await sendAs(headers)('GET', '/api/session')).status;
  expect(await statusWith({ cookie, ...bearer('eyJh.eyJz.c2ln') })).toBe(200);
  expect(await statusWith({ cookie: 'a=b', ...bearer('eyJh.eyJz.c2ln') })).toBe(401);
  expect(await statusWith({ cookie, ...bearer(token) })).toBe(401);
});
