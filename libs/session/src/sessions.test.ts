import { once } from 'node:events';
import { openDatabase } from '@ferrule/db';
import { expect, onTestFinished, test } from 'vitest';
import { HOUR, secret, startApp, stopDate } from './app.fixture.js';
import { memorySessionStore, redisSessionStore, Sessions, sqlSessionStore } from './index.js';

async function openSqlite() {
  const db = await openDatabase('sqlite::memory:');
  onTestFinished(() => db.close());
  return db;
}

test.each([
  [{ secret: 'short' }, /16 characters/],
  [{ secret: [] }, /16 characters/],
  [{ store: new Map() }, /needs a store/],
  [{ expiry: 'always' }, /"fixed"/],
  [{ idleTimeoutMs: -1 }, /idleTimeoutMs/],
  [{ cookieName: 'a b' }, /cookieName/],
  [{ expose: ['a;b'] }, /expose/],
  [{ expose: 'theme' }, /expose/],
  [{ sameSite: 'loose' }, /sameSite/],
])('refuses the option %j', (options: any, message) => {
  expect(() => new Sessions({ store: memorySessionStore(), secret, ...options })).toThrow(message);
});

test('refuses a URL in place of a database or a client', () => {
  expect(() => sqlSessionStore('sqlite:a.db' as any)).toThrow(/openDatabase/);
  expect(() => redisSessionStore('redis://127.0.0.1' as any)).toThrow(/createClient/);
});

test('refuses an oversized session and what JSON would lose, and keeps the old value', async () => {
  const { visit, read } = await startApp(memorySessionStore(), { maxSessionBytes: 10 });
  const { status, cookie } = await visit('', (session) => {
    session.set('a', 1);
    expect(() => session.set('a', 'x'.repeat(10))).toThrow(/maxSessionBytes/);
    for (const value of [1n, () => {}, [new Set([1])], new Map(), NaN, Promise.resolve(1)])
      expect(() => session.set('a', value)).toThrow(/JSON/);
  });
  expect([status, await read(cookie, 'a')]).toEqual([200, '1']);
});

test('exposed values get cookies that scripts can read, and are never read back', async () => {
  const { visit } = await startApp(memorySessionStore(), { expose: ['theme', 'cart'] });
  const cookiesOf = ({ headers }: any) =>
    headers.getSetCookie().filter((each: string) => !each.startsWith('session='));
  const first = await visit('', (session) => {
    session.set('theme', 'dark; é');
    session.set('cart', [1]);
    session.set('hidden', 1);
    expect(() => session.set('theme', 'é'.repeat(700))).toThrow(/do not expose/);
  });
  expect(cookiesOf(first)).toEqual([
    'session_theme=dark%3B%20%C3%A9; Max-Age=86400; Path=/; SameSite=Lax',
    'session_cart=%5B1%5D; Max-Age=86400; Path=/; SameSite=Lax',
  ]);
  const forged = `${first.cookie}; session_theme=forged; session_cart=%5B1%5D`;
  const second = await visit(forged, (session) => session.get('theme'));
  expect([second.text, cookiesOf(second)[0]]).toEqual([
    'dark; é',
    expect.stringMatching(/^session_theme=dark/),
  ]);
  const last = await visit(forged, (session) => session.invalidate());
  expect(cookiesOf(last).join()).toMatch(/^session_theme=; Max-Age=0.*session_cart=; Max-Age=0/);
  expect((await visit('session_theme=forged', (session) => session.names())).text).toBe('[]');
});

test('one session can expose a value, and hide one that the app exposes', async () => {
  const { visit, signIn } = await startApp(memorySessionStore(), { expose: ['theme'] });
  const cookiesOf = ({ headers }: any) =>
    headers.getSetCookie().flatMap((each: string) => /^session_[^;]*/.exec(each) ?? []);
  const first = await visit('', (session) => {
    session.set('theme', 'dark');
    session.set('user', 'ann');
    session.expose('user');
  });
  expect(cookiesOf(first)).toEqual(['session_theme=dark', 'session_user=ann']);
  expect(cookiesOf(await visit(await signIn(), (session) => session.set('a', 1)))).toEqual([]);

  const shown = `${first.cookie}; session_user=ann`;
  const second = await visit(`${shown}; session_theme=dark`, (session) => session.hide('theme'));
  expect(cookiesOf(second)).toEqual(['session_theme=', 'session_user=ann']);
  const states = await visit(shown, (session) =>
    ['theme', 'user', 'constructor'].map((name) => session.isExposed(name)),
  );
  expect(states.text).toBe('[false,true,false]');
  expect(cookiesOf(await visit(shown, (session) => session.invalidate()))).toEqual([
    'session_user=',
  ]);
});

test('requests that overlap keep what the other has exposed', async () => {
  const { visit, signIn } = await startApp(memorySessionStore());
  const cookie = await signIn();
  await visit(cookie, async (session) => {
    await visit(cookie, (other) => other.expose('a'));
    session.expose('b');
  });
  const { text } = await visit(cookie, (session) => ['a', 'b'].map((it) => session.isExposed(it)));
  expect(text).toBe('[true,true]');
});

test('expose refuses what no cookie can carry', async () => {
  const { visit } = await startApp(memorySessionStore());
  const { status } = await visit('', (session) => {
    session.set('long', 'x'.repeat(5000));
    expect(() => session.expose('long')).toThrow(/do not expose/);
    expect(() => session.expose('a;b')).toThrow(/only letters/);
    for (let i = 0; i < 50; i++) session.expose(`n${i}`);
    expect(() => session.expose('more')).toThrow(/50 names/);
    expect(() => session.set('n0', 'x'.repeat(5000))).toThrow(/do not expose/);
  });
  expect(status).toBe(200);
});

test('a response with a cookie is kept from shared caches, and its attributes can be chosen', async () => {
  const options = { cookiePath: '/shop', cookieDomain: 'shop.test', sameSite: 'none' };
  const { visit } = await startApp(memorySessionStore(), options);
  const { header, headers } = await visit('', (session, response) => {
    response.headers.set('cache-control', 'public, max-age=60, s-maxage=600');
    session.set('a', 1);
  });
  expect(header).toContain('; Domain=shop.test; Path=/shop; HttpOnly; Secure; SameSite=None');
  expect(headers.get('cache-control')).toBe('private, max-age=60');
});

test('a sign-out holds even if its client leaves before the answer', async () => {
  const { sessions, visit, signIn, read } = await startApp(memorySessionStore());
  const cookie = await signIn();
  const ended = new Promise((resolve) => sessions.onEnd(resolve));
  const client = new AbortController();
  const signOut = async (session: any, _: unknown, request: any) => {
    session.invalidate();
    client.abort();
    await once(request.signal, 'abort');
  };
  await expect(visit(cookie, signOut, { signal: client.signal })).rejects.toThrow(/abort/);
  await ended;
  expect(await read(cookie)).toBe('');
});

test('a store that cannot be written fails a change, but not a read', async () => {
  const db = await openSqlite();
  const { visit, signIn, read, failures } = await startApp(sqlSessionStore(db));
  const cookie = await signIn();
  await db.exec('pragma query_only = on');
  stopDate()(HOUR);
  expect([await read(cookie), failures.length]).toEqual(['ann', 1]);
  for (const change of [
    (session: any) => session.set('a', 1),
    (session: any) => session.invalidate(),
  ])
    expect(await visit(cookie, change)).toMatchObject({ status: 500, header: null });
});

test('the many requests of one page renew a session with one write', async () => {
  const db = await openSqlite();
  const { signIn, read } = await startApp(sqlSessionStore(db));
  const cookie = await signIn();
  stopDate()(HOUR);
  await Promise.all(Array.from({ length: 10 }, () => read(cookie)));
  expect(await db.one('select revision from ferrule_sessions')).toEqual({ revision: 2 });
});

test('a damaged session, or one from a later release, gives a new one and is left alone', async () => {
  const db = await openSqlite();
  const { signIn, visit } = await startApp(sqlSessionStore(db));
  const cookie = await signIn();
  const { data } = (await db.one<any>('select data from ferrule_sessions'))!;
  for (const odd of [data.slice(0, -1), 'null', data.replace('"version":1', '"version":2')]) {
    await db.run('update ferrule_sessions set data = ?', [odd]);
    expect((await visit(cookie, (session) => session.isNew)).text).toBe('true');
    expect(await db.one('select data from ferrule_sessions')).toEqual({ data: odd });
  }
});

test('a listener that fails is logged, and one that is removed hears no more', async () => {
  const { sessions, signIn, read, failures } = await startApp(memorySessionStore());
  const remove = sessions.onCreate(() => Promise.reject(new Error('listener')));
  expect(await read(await signIn())).toBe('ann');
  remove();
  await signIn();
  expect(failures.map(({ message }) => message)).toEqual(['listener']);
});

test('the memory store ends the least recently used session when it is full', async () => {
  const { signIn, read, events } = await startApp(memorySessionStore({ maxBytes: 1000 }));
  const cookies = [await signIn(), await signIn()];
  stopDate()(HOUR);
  await read(cookies[0]!);
  cookies.push(await signIn());
  expect(await Promise.all(cookies.map((cookie) => read(cookie)))).toEqual(['ann', '', 'ann']);
  expect(events).toContain('evicted');
});

test('a change that could not be saved is saved by the next try', async () => {
  const db = await openSqlite();
  const { signIn, read, connect } = await startApp(sqlSessionStore(db));
  const cookie = await signIn();
  const { session } = await connect(cookie);
  await db.exec('pragma query_only = on');
  session.set('user', 'bob');
  await expect(session.save()).rejects.toMatchObject({ code: 'DB_READ_ONLY' });
  await db.exec('pragma query_only = off');
  await session.save();
  expect(await read(cookie)).toBe('bob');
});

test('onSet gives the value that was replaced', async () => {
  const { sessions, visit } = await startApp(memorySessionStore());
  const seen: unknown[] = [];
  sessions.onSet(({ value, previous }) => seen.push([value, previous]));
  const { cookie } = await visit('', (session) => session.set('cart', [1]));
  await visit(cookie, (session) => session.set('cart', [2]));
  expect(seen).toEqual([
    [[1], undefined],
    [[2], [1]],
  ]);
});
