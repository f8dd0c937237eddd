import { expect, test } from 'vitest';
import { startApp } from './app.fixture.js';
import { cookieSessionStore, memorySessionStore } from './index.js';

const OTHER_PAGE = { origin: 'http://other.test' };

test.each([memorySessionStore, cookieSessionStore])(
  "an unsafe request needs its own session's token; without a session, the same origin (%#)",
  async (makeStore) => {
    const { visit, signIn } = await startApp(makeStore());
    const { cookie: ann, text: token } = await visit('', (session) => session.csrfToken);
    const post = async (cookie: string, headers = {}, method = 'POST') =>
      (await visit(cookie, () => {}, { method, headers })).status;
    const withToken = { 'x-csrf-token': token };
    expect((await visit(ann, (session) => session.csrfToken)).text).toBe(token);
    expect([await post(ann, withToken), await post(ann), await post(ann, {}, 'DELETE')]).toEqual([
      200, 403, 403,
    ]);
    expect([
      await post(await signIn(), withToken),
      await post(''),
      await post('', OTHER_PAGE),
    ]).toEqual([403, 200, 403]);
    const { cookie } = await visit(ann, (session) => session.regenerate());
    expect(await post(cookie, withToken)).toBe(403);
  },
);

test('the token may be a field of either kind of form, which the handler can still read', async () => {
  const { visit } = await startApp(memorySessionStore());
  const { cookie, text: token } = await visit('', (session) => session.csrfToken);
  const post = (body: any) =>
    visit(cookie, async (_session, _response, request) => (await request.form()).get('note'), {
      method: 'POST',
      body,
    });
  const multipart = new FormData();
  multipart.set('file', new Blob(['bytes']));
  multipart.set('note', 'hi');
  multipart.set('_csrf', token);
  for (const body of [multipart, new URLSearchParams({ note: 'hi', _csrf: token })])
    expect((await post(body)).text).toBe('hi');
  for (const body of [new URLSearchParams({ _csrf: 'é' }), new URLSearchParams(), `_csrf=${token}`])
    expect((await post(body)).status).toBe(403);
});

test.each([[['/0']], [({ path }: any) => path === '/0']])(
  'a route can be exempt (%#)',
  async (exempt) => {
    const { visit } = await startApp(memorySessionStore(), { csrf: { exempt } });
    const post = async () =>
      (await visit('', () => {}, { method: 'POST', headers: OTHER_PAGE })).status;
    expect([await post(), await post()]).toEqual([200, 403]);
  },
);

test('behind a trusted proxy, the origin check and the cookie follow the public address', async () => {
  const forwarded = { 'x-forwarded-proto': 'https', 'x-forwarded-host': 'shop.test' };
  const post = async (http: object, origin: string) => {
    const { visit } = await startApp(memorySessionStore(), { http });
    return visit('', (session) => session.set('a', 1), {
      method: 'POST',
      headers: { ...forwarded, origin },
    });
  };
  const trusting = { trustProxy: ['127.0.0.1'] };
  expect((await post(trusting, 'https://shop.test')).header).toContain('; Secure');
  expect((await post(trusting, 'http://shop.test')).status).toBe(403);
  expect((await post({}, 'https://shop.test')).status).toBe(403);
});

test('a handler can check a token itself', async () => {
  const { visit, signIn } = await startApp(memorySessionStore());
  const { cookie, text: token } = await visit('', (session) => session.csrfToken);
  const check = async (cookie: string, given: unknown) =>
    (await visit(cookie, (session) => session.isCsrfToken(given))).text;
  expect(await check(cookie, token)).toBe('true');
  for (const wrong of [`${token}A`, '', undefined, [token]])
    expect(await check(cookie, wrong)).toBe('false');
  expect([await check(await signIn(), token), await check('', token)]).toEqual(['false', 'false']);
});
