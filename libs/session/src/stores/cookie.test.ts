import { expect, test } from 'vitest';
import { startApp } from '../app.fixture.js';
import { cookieSessionStore, memorySessionStore, mixedSessionStore } from '../index.js';

test('the cookie shows nothing of its values, and no character of it can be changed', async () => {
  const { visit, read } = await startApp(cookieSessionStore());
  const { cookie } = await visit('', (session) => session.set('user', 'annabelle'));
  expect(Buffer.from(cookie.split('.')[1]!, 'base64url').includes('annabelle')).toBe(false);
  for (let i = 'session='.length; i < cookie.length; i++) {
    const altered =
      cookie.slice(0, i) + String.fromCharCode(cookie.charCodeAt(i) + 1) + cookie.slice(i + 1);
    expect(await read(altered), altered).toBe('');
  }
  expect(await (await startApp(cookieSessionStore())).read(cookie)).toBe('annabelle');
  expect(await (await startApp(memorySessionStore())).read(cookie)).toBe('');
});

test('a value that outgrows the cookie is refused at once, and all that fits is kept', async () => {
  const { visit, read } = await startApp(cookieSessionStore());
  let kept = 'é'.repeat(1300);
  const { status, header, cookie, text } = await visit('', (session) => {
    try {
      for (;;) {
        session.set('user', `${kept}x`);
        kept += 'x';
      }
    } catch (error: any) {
      return error.code;
    }
  });
  expect([status, text, await read(cookie)]).toEqual([200, 'SESSION_COOKIE_TOO_LARGE', kept]);
  expect(header!.length).toBeGreaterThan(4070);
  expect(header!.length).toBeLessThanOrEqual(4096);
});

test('what a cookie cannot do is an error', async () => {
  const store = cookieSessionStore();
  const { signIn, connect } = await startApp(store);
  const { session } = await connect(await signIn());
  expect(() => session.set('a', 1)).toThrow(/response has left/);
  expect(() => session.invalidate()).toThrow(/response has left/);
  expect(() => session.moveToServer()).toThrow(/mixedSessionStore/);
  await expect(store.clear()).rejects.toThrow(/replace the secret/);
  expect(() => mixedSessionStore(store)).toThrow(/a store on the server/);
});

test.each([
  ['it grows', (session: any) => session.set('more', 'x'.repeat(1500))],
  ['asked', (session: any) => session.moveToServer()],
])('a mixed session moves to the server when %s, and keeps its id', async (_, move) => {
  const server = memorySessionStore();
  const { visit, signIn, read, events } = await startApp(mixedSessionStore(server));
  const small = await visit(await signIn(), (session) => [session.id, session.csrfToken]);
  const moved = await visit(
    small.cookie,
    (session) => (move(session), [session.id, session.csrfToken]),
  );
  expect(`${small.cookie} ${moved.cookie}`).toMatch(/^session=e1\.\S+ session=1\./);
  expect([moved.text, await read(moved.cookie)]).toEqual([small.text, 'ann']);
  // A request that set out before the move joins the session on the server.
  expect((await visit(small.cookie, (session) => session.set('late', 1))).cookie).toBe(
    moved.cookie,
  );
  expect([await read(moved.cookie, 'late'), events.filter((each) => each === 'create')]).toEqual([
    '1',
    ['create'],
  ]);
  await server.clear();
  expect(await read(moved.cookie)).toBe('');
});

test('concurrent requests that each move a mixed session all keep their writes', async () => {
  const { visit, signIn } = await startApp(mixedSessionStore(memorySessionStore()));
  const small = await signIn();
  let release: () => void;
  const allHaveRead = new Promise<void>((resolve) => (release = resolve));
  let readers = 0;
  const grow = (name: string) =>
    visit(small, async (session) => {
      session.set(name, 'x'.repeat(3000));
      if (++readers === 3) release();
      await allHaveRead;
    });
  for (const { cookie } of await Promise.all(['a', 'b', 'c'].map(grow)))
    expect((await visit(cookie, (session) => session.names().sort().join())).text).toBe(
      'a,b,c,user',
    );
});
