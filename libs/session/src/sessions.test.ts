import { once } from 'node:events';
import { openDatabase } from '@ferrule/db';
import { HttpError, HttpServer } from '@ferrule/http';
import { listen } from '@ferrule/net';
import { upgrade } from '@ferrule/websocket';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import Client from 'ws';
import { memorySessionStore, Sessions, sqlSessionStore, type Session } from './index.js';

const secret = 'a secret of some length';

async function sqlStore() {
  const db = await openDatabase('sqlite::memory:');
  onTestFinished(() => db.close());
  return sqlSessionStore(db);
}

async function startApp(store: any, options = {}) {
  const sessions = new Sessions<any>({ store, secret, ...options });
  const actions: ((session: Session<any>, response: any) => unknown)[] = [];
  const web = new HttpServer()
    .use(sessions.csrf())
    .get(
      '/socket',
      upgrade(async (socket, request) => {
        const session = await sessions.open(request);
        session.set('seen', true);
        socket.send(`${session.get('user')}`);
      }),
    )
    .all('/:n', async (request, response) =>
      actions[Number(request.params.n)]!(await sessions.open(request), response),
    );
  const server = await listen('tcp://127.0.0.1:0', { protocols: [web] });
  onTestFinished(() => server.close({ graceMs: 0 }));
  /** Runs an action in a request that carries the cookie. */
  const visit = async (cookie: string, action: (typeof actions)[number], init: any = {}) => {
    const url = `http://127.0.0.1:${server.port}/${actions.push(action) - 1}`;
    const reply = await fetch(url, { ...init, headers: { cookie, ...init.headers } });
    const header = reply.headers.get('set-cookie');
    return {
      status: reply.status,
      text: await reply.text(),
      header,
      cookie: header?.split(';')[0] ?? cookie,
    };
  };
  const signIn = async () => (await visit('', (session) => session.set('user', 'ann'))).cookie;
  const read = async (cookie: string, name = 'user') =>
    (await visit(cookie, (session) => session.get(name))).text;
  return { visit, signIn, read, port: server.port };
}

describe.each([
  ['memory', async () => memorySessionStore()],
  ['sql', sqlStore],
])('with the %s store', (_, makeStore) => {
  const start = async (options?: object) => startApp(await makeStore(), options);

  test('keeps values under a safe cookie, and sets none for an empty session', async () => {
    const { visit, read } = await start();
    expect((await visit('', (session) => session.get('user'))).header).toBeNull();
    const { cookie, header } = await visit(
      '',
      (session) => (session.set('__proto__', { é: [1] }), session.set('b', 2)),
    );
    expect(header).toMatch(/^session=1\..+; Max-Age=86400; Path=\/; HttpOnly; SameSite=Lax$/);
    await visit(cookie, (session) => session.delete('b'));
    expect([await read(cookie, '__proto__'), await read(cookie, 'b')]).toEqual(['{"é":[1]}', '']);
  });

  test('an altered cookie, or the one from before regenerate, opens nothing', async () => {
    const { visit, signIn, read } = await start();
    const old = await signIn();
    expect(await read(`${old.slice(0, -2)}xx`)).toBe('');
    const { cookie } = await visit(old, (session) => session.regenerate());
    expect([await read(old), await read(cookie)]).toEqual(['', 'ann']);
  });

  test('concurrent requests keep both their writes', async () => {
    const { visit, signIn, read } = await start();
    const cookie = await signIn();
    await visit(
      cookie,
      async (session) => (await visit(cookie, (other) => other.set('b', 2)), session.set('a', 1)),
    );
    expect([await read(cookie, 'a'), await read(cookie, 'b')]).toEqual(['1', '2']);
  });

  test('a slow request cannot bring back a session that has ended', async () => {
    const { visit, signIn, read } = await start();
    const cookie = await signIn();
    const slow = await visit(cookie, async (session) => {
      expect((await visit(cookie, (other) => other.invalidate())).header).toContain('Max-Age=0');
      session.set('late', 1);
      session.regenerate();
    });
    expect([slow.status, slow.header, await read(cookie)]).toEqual([200, null, '']);
  });

  test.each([
    ['a streamed body', (response: any) => response.write('x')],
    ['an error', () => Promise.reject(new HttpError(409))],
  ])('is saved before %s leaves', async (_, finish) => {
    const { visit, read } = await start();
    const { cookie } = await visit(
      '',
      (session, response) => (session.set('user', 'ann'), finish(response)),
    );
    expect(await read(cookie)).toBe('ann');
  });

  test('ends after 24 hours without use', async () => {
    const { signIn, read } = await start();
    const cookie = await signIn();
    vi.useFakeTimers({ toFake: ['Date'] });
    onTestFinished(() => void vi.useRealTimers());
    const after = (hours: number) => (
      vi.setSystemTime(Date.now() + hours * 3_600_000),
      read(cookie)
    );
    expect([await after(23), await after(23), await after(24)]).toEqual(['ann', 'ann', '']);
  });

  test('opens in a WebSocket, which closes at sign-out', async () => {
    const { visit, signIn, read, port } = await start();
    const cookie = await signIn();
    const socket = new Client(`ws://127.0.0.1:${port}/socket`, { headers: { cookie } });
    const closed = once(socket, 'close');
    expect(`${(await once(socket, 'message'))[0]}`).toBe('ann');
    await expect.poll(() => read(cookie, 'seen')).toBe('true');
    await visit(cookie, (session) => session.invalidate());
    expect((await closed)[0]).toBe(1008);
  });

  test('accepts a rotated secret, and clear ends every session', async () => {
    const store = await makeStore();
    const cookie = await (await startApp(store)).signIn();
    const { read } = await startApp(store, { secret: ['the newer of two secrets', secret] });
    expect(await read(cookie)).toBe('ann');
    await store.clear();
    expect(await read(cookie)).toBe('');
  });
});

test("an unsafe request needs its own session's token; without a session, the same origin", async () => {
  const { visit, signIn } = await startApp(memorySessionStore());
  const [ann, bob] = [await signIn(), await signIn()];
  const token = (await visit(ann, (session) => session.csrfToken)).text;
  const post = async (cookie: string, headers = {}) =>
    (await visit(cookie, () => {}, { method: 'POST', headers })).status;
  const withToken = { 'x-csrf-token': token };
  expect([await post(ann, withToken), await post(ann), await post(bob, withToken)]).toEqual([
    200, 403, 403,
  ]);
  expect([await post(''), await post('', { origin: 'http://other.test' })]).toEqual([200, 403]);
});

test('refuses a weak secret, an oversized session and a value that is no JSON', async () => {
  expect(() => new Sessions({ store: memorySessionStore(), secret: 'short' })).toThrow(
    /16 characters/,
  );
  const { visit } = await startApp(memorySessionStore(), { maxSessionBytes: 10 });
  const { status } = await visit('', (session) => {
    expect(() => session.set('a', 'x'.repeat(10))).toThrow(/maxSessionBytes/);
    expect(() => session.set('a', 1n)).toThrow(/JSON/);
  });
  expect(status).toBe(200);
});

test('the memory store ends the oldest session when it is full', async () => {
  const { signIn, read } = await startApp(memorySessionStore({ maxBytes: 1000 }));
  const cookies = [await signIn(), await signIn(), await signIn()];
  expect(await Promise.all(cookies.map((cookie) => read(cookie)))).toEqual(['', 'ann', 'ann']);
});
