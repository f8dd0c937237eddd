import { HttpError } from '@ferrule/http';
import { describe, expect, test } from 'vitest';
import { HOUR, secret, startApp, stopDate } from '../app.fixture.js';
import { ENGINES, useEngine } from '../engines.fixture.js';
import { sqlSessionStore } from '../index.js';

export function anyStore(makeStore: () => any) {
  const start = async (options?: object) => startApp(await makeStore(), options);

  test('keeps values under a safe cookie, and sets none for an empty session', async () => {
    const { visit, read } = await start();
    expect(
      (await visit('', (session) => (session.set('a', 1), session.clear(), session.id))).header,
    ).toBeNull();
    const odd = { 'é😀': ['\0', '\ud800', "';\\", null] };
    const { cookie, header } = await visit(
      '',
      (session) => (session.set('__proto__', odd), session.set('b', 2)),
    );
    expect(header).toMatch(/^session=e?1\..+; Max-Age=86400; Path=\/; HttpOnly; SameSite=Lax$/);
    const next = (await visit(cookie, (session) => session.delete('b'))).cookie;
    expect(JSON.parse(await read(next, '__proto__'))).toEqual(odd);
    expect((await visit(next, (session) => [session.names(), session.has('b')])).text).toBe(
      '[["__proto__"],false]',
    );
    expect((await visit(next, (session) => session.clear())).header).toMatch(
      /^session=; Max-Age=0/,
    );
  });

  test('knows its id and its times', async () => {
    const { visit } = await start();
    const pass = stopDate();
    const began = Date.now();
    const seen: any[] = [];
    let cookie = '';
    for (let i = 0; i < 3; i++, pass(HOUR)) {
      ({ cookie } = await visit(cookie, (session) => {
        const times = [session.createdAt, session.lastAccessedAt, session.expiresAt];
        seen.push([session.id, session.isNew, ...times.map((time) => (+time - began) / HOUR)]);
        if (session.isNew) session.set('a', 1);
      }));
    }
    const [[id]] = seen;
    expect(seen).toEqual([
      [id, true, 0, 0, 24],
      [id, false, 0, 0, 25],
      [id, false, 0, 1, 26],
    ]);
  });

  test('an altered cookie, or the one from before regenerate, gives a new session and id', async () => {
    const { visit, signIn, read } = await start();
    const old = await signIn();
    const describe = async (cookie: string) =>
      JSON.parse((await visit(cookie, ({ id, isNew }) => ({ id, isNew }))).text);
    const { id } = await describe(old);
    const { cookie } = await visit(old, (session) => session.regenerate());
    expect(await read(cookie)).toBe('ann');
    for (const bad of [
      old,
      `${cookie}A`,
      cookie.slice(0, -1),
      'session=e1.',
      'session=%',
      `session=${id}`,
    ])
      expect(await describe(bad)).toEqual({ id: expect.not.stringContaining(id), isNew: true });
  });

  test('a slow request cannot bring back a session that has ended', async () => {
    const { visit, signIn, read } = await start();
    for (const regenerates of [false, true]) {
      const cookie = await signIn();
      const slow = await visit(cookie, async (session) => {
        expect((await visit(cookie, (other) => other.invalidate())).header).toContain('Max-Age=0');
        session.set('late', 1);
        if (regenerates) session.regenerate();
      });
      expect([slow.status, slow.header, await read(cookie)]).toEqual([200, null, '']);
    }
  });

  test('is saved before a redirect, a streamed body or an error leaves', async () => {
    const { visit, read } = await start();
    const endings = [
      (response: any) => response.redirect('/elsewhere'),
      (response: any) => response.write('x'),
      () => Promise.reject(new HttpError(409)),
    ];
    for (const end of endings) {
      const { cookie } = await visit(
        '',
        (session, response) => (session.set('user', 'ann'), end(response)),
        { redirect: 'manual' },
      );
      expect(await read(cookie)).toBe('ann');
    }
  });

  test('ends when its expiry says, whether that is the default or its own', async () => {
    const { visit } = await start({ maxAgeMs: 10 * HOUR });
    const pass = stopDate();
    // Each visit but the last finds the session.
    const cases: [any, string, number[]][] = [
      [undefined, 'Max-Age=36000', [9, 9, 10]],
      [{ maxAgeMs: 100 * HOUR }, 'Max-Age=360000', [99, 100]],
      [{ expiry: 'fixed' }, 'Max-Age=36000', [5, 4, 1]],
      [{ expiry: 'fixed', idleTimeoutMs: 3 * HOUR }, 'Max-Age=10800', [2, 2, 3]],
      [{ expiry: 'browser' }, 'Path=/', [9, 9, 10]],
      [{ expiry: 'never', idleTimeoutMs: 30 * HOUR }, 'Max-Age=108000', [29, 30]],
    ];
    for (const [own, attribute, gaps] of cases) {
      let reply = await visit(
        '',
        (session) => (own && session.setExpiry(own), session.set('a', 1)),
      );
      expect(reply.header!.split('; ')[1]).toBe(attribute);
      for (const [i, hours] of gaps.entries()) {
        pass(hours * HOUR);
        reply = await visit(reply.cookie, (session) => session.has('a'));
        expect(reply.text, `${JSON.stringify(own)}, visit ${i}`).toBe(`${i < gaps.length - 1}`);
      }
    }
  });

  test('a session that never expires is there after ten years', async () => {
    const pass = stopDate();
    const { visit, signIn, read } = await start({ expiry: 'never' });
    const cookie = await signIn();
    pass(87_600 * HOUR);
    expect(await read(cookie)).toBe('ann');
    expect((await visit(cookie, (session) => session.set('a', 1))).header).toMatch(
      'Max-Age=34560000',
    );
  });

  test('tells what comes and goes, once it is saved', async () => {
    const { visit, signIn, events } = await start();
    let cookie = await signIn();
    ({ cookie } = await visit(
      cookie,
      (session) => (session.set('n', 1), session.set('n', 2), session.set('user', 'ann')),
    ));
    ({ cookie } = await visit(cookie, (session) => (session.regenerate(), session.delete('n'))));
    ({ cookie } = await visit(
      cookie,
      (session) => (session.invalidate(), session.set('note', 'bye')),
    ));
    await visit(cookie, (session) => session.delete('note'));
    expect(events.join(', ')).toBe(
      'create, set user ann, set n 2, regenerated, create, delete n 2, ' +
        'delete user ann, invalidated, create, set note bye, delete note bye, emptied',
    );
  });

  test('opens in a WebSocket, which closes at sign-out or at expiry', async () => {
    const { visit, signIn, connect } = await start({ socketRecheckMs: 20 });
    const pass = stopDate();
    const cookie = await signIn();
    const [first, second] = [await connect(cookie), await connect(await signIn())];
    expect(first.session.get('user')).toBe('ann');
    await visit(cookie, (session) => session.invalidate());
    expect(await first.closed).toBe(1008);
    pass(24 * HOUR);
    expect(await second.closed).toBe(1008);
  });

  test('moves to a new secret on its next use, and keeps apps apart', async () => {
    const store = await makeStore();
    const newer = 'the newer of two secrets';
    const old = await (await startApp(store)).signIn();
    const { cookie } = await (
      await startApp(store, { secret: [newer, secret] })
    ).visit(old, () => {});
    const { read } = await startApp(store, { secret: newer });
    expect([await read(old), await read(cookie)]).toEqual(['', 'ann']);
    expect(
      await (await startApp(store, { cookieName: 'other' })).read(old.replace('session', 'other')),
    ).toBe('');
    expect(await (await startApp(store, { cookiePath: '/other' })).read(old)).toBe('');
  });
}

export function serverStore(makeStore: () => any) {
  anyStore(makeStore);

  test('concurrent requests to two servers all keep their writes', async () => {
    const store = await makeStore();
    const apps = [await startApp(store), await startApp(store)];
    const cookie = await apps[0]!.signIn();
    await Promise.all(
      Array.from({ length: 20 }, (_, i) =>
        apps[i % 2]!.visit(cookie, (session) => session.set(`k${i}`, i)),
      ),
    );
    expect((await apps[0]!.visit(cookie, (session) => session.names().length)).text).toBe('21');
  });

  test('holds a session of the largest size', async () => {
    const { visit, read } = await startApp(await makeStore());
    const text = '😀'.repeat(262_000);
    const { cookie } = await visit('', (session) => session.set('user', text));
    expect((await read(cookie)) === text).toBe(true);
  });

  test('a WebSocket saves and reloads, and closes after a sign-out on another server', async () => {
    const store = await makeStore();
    const [here, there] = [await startApp(store, { socketRecheckMs: 20 }), await startApp(store)];
    const cookie = await there.signIn();
    const { session, closed } = await here.connect(cookie);
    session.set('seen', true);
    await expect.poll(() => there.read(cookie, 'seen'), { timeout: 20_000 }).toBe('true');
    await there.visit(cookie, (other) => other.set('user', 'bob'));
    await session.reload();
    expect(session.get('user')).toBe('bob');
    await there.visit(cookie, (other) => other.invalidate());
    expect(await closed).toBe(1008);
    session.set('late', 1);
    await expect(session.save()).rejects.toMatchObject({ code: 'SESSION_ENDED' });
  });

  test("sweeps its own app's expired sessions, and reports each once", async () => {
    const store = await makeStore();
    const pass = stopDate();
    const apps = [
      await startApp(store, { sweepIntervalMs: 20 }),
      await startApp(store, { sweepIntervalMs: 20 }),
    ];
    const other = await startApp(store, { cookieName: 'other' });
    const theirs = await other.signIn();
    await Promise.all(Array.from({ length: 105 }, (_, i) => apps[i % 2]!.signIn()));
    pass(23 * HOUR);
    const fresh = await apps[0]!.signIn();
    pass(HOUR);
    const count = (event: string) =>
      apps.flatMap(({ events }) => events).filter((each) => each === event).length;
    await expect.poll(() => count('expired'), { timeout: 20_000 }).toBe(105);
    expect([await apps[0]!.read(fresh), count('delete user ann')]).toEqual(['ann', 105]);
    pass(-24 * HOUR);
    expect(await other.read(theirs)).toBe('ann');
    await store.clear();
    expect([await other.read(theirs), await apps[0]!.read(fresh)]).toEqual(['', '']);
  });
}

export function sqlStore(engine: (typeof ENGINES)[number]) {
  describe.runIf(engine.isThere)(`the SQL store on ${engine.name}`, () => {
    const openEmpty = useEngine(engine);
    serverStore(async () => sqlSessionStore(await openEmpty()));
  });
}
