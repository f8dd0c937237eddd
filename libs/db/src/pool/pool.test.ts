import { openDatabase, registerDriver, type PoolOptions } from '@ferrule/db';
import { afterEach, beforeEach, expect, test, vi } from 'vitest';

const coded = (code: string) => expect.objectContaining({ code });

beforeEach(() => void vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout', 'performance'] }));
afterEach(() => void vi.useRealTimers());

/** A driver of the test's own, whose statements answer with the number of their connection. */
async function open(pool: PoolOptions) {
  const engine = { connections: [] as any[], isDown: false };
  registerDriver('toy', () => ({
    dialect: { engine: 'toy' },
    configure: (settings) => ({
      name: `toy:${settings.take('database')}`,
      async connect() {
        if (engine.isDown) throw new Error('it is down');
        const number = engine.connections.length + 1;
        const connection: any = {
          isOpen: true,
          isSilent: false,
          execute: async () => ({ columns: [{ name: 'number' }], rows: [[number]] }),
          ping: () => new Promise<void>((resolve) => connection.isSilent || resolve()),
          close: async () => (connection.isOpen = false),
        };
        engine.connections.push(connection);
        return connection;
      },
    }),
  }));
  const db = await openDatabase('toy:db=a', { pool });
  return {
    db,
    engine,
    counts: () => [db.pool.size, db.pool.active, db.pool.waiting],
    number: async (on: any = db) => (await on.one('select')).number,
    acquire: (count: number) => Promise.all(Array.from({ length: count }, () => db.acquire())),
  };
}

test('grows from its initial size to its maximum, and then serves in order', async () => {
  const { db, counts, acquire } = await open({ initial: 2, max: 3 });
  expect(counts()).toEqual([2, 0, 0]);
  const [first] = [...(await acquire(2)), await db.tryAcquire()];
  expect(await db.tryAcquire()).toBeUndefined();
  const order: number[] = [];
  const calls = [0, 1, 2, 3].map((n) => db.all('select').then(() => order.push(n)));
  expect(counts()).toEqual([3, 3, 4]);
  await first!.close();
  await Promise.all(calls);
  expect([order, counts()]).toEqual([
    [0, 1, 2, 3],
    [3, 2, 0],
  ]);
});

test('a wait ends at its own time, by its signal, or at once when too many wait', async () => {
  const { db, counts, acquire } = await open({ max: 1, acquireTimeoutMs: 100, maxWaiting: 3 });
  await acquire(1);
  const ends: string[] = [];
  const wait = (options = {}) => db.acquire(options).catch((error) => ends.push(error.code));
  const controller = new AbortController();
  void wait();
  await vi.advanceTimersByTimeAsync(60);
  void [wait({ signal: controller.signal }), wait(), wait()];
  controller.abort();
  await vi.advanceTimersByTimeAsync(40);
  expect([ends.sort(), counts()]).toEqual([
    ['ABORTED', 'DB_POOL_FULL', 'DB_POOL_TIMEOUT'],
    [1, 1, 1],
  ]);
  await vi.advanceTimersByTimeAsync(60);
  expect([ends.length, counts()]).toEqual([4, [1, 1, 0]]);
});

test('an idle connection is checked before its use, and replaced if it is silent', async () => {
  const { engine, number } = await open({});
  await vi.advanceTimersByTimeAsync(5000);
  expect(await number()).toBe(1);
  engine.connections[0].isSilent = true;
  await vi.advanceTimersByTimeAsync(5000);
  const answer = number();
  await vi.advanceTimersByTimeAsync(10_000);
  expect([await answer, engine.connections[0].isOpen]).toEqual([2, false]);
});

test('the reaper shrinks it to its initial size, and replaces the old and the dead', async () => {
  const { db, engine, counts, acquire, number } = await open({
    initial: 2,
    maxLifetimeMs: 200_000,
  });
  const living = () => engine.connections.flatMap(({ isOpen }, i) => (isOpen ? [i + 1] : []));
  for (const session of await acquire(5)) await session.close();
  await vi.advanceTimersByTimeAsync(60_000);
  expect(counts()).toEqual([5, 0, 0]);
  await vi.advanceTimersByTimeAsync(30_000);
  expect(living()).toEqual([4, 5]);
  const session = await db.acquire();
  await vi.advanceTimersByTimeAsync(120_000);
  expect([await number(session), living()]).toEqual([5, [5, 6]]);
  await session.close();
  engine.connections[5].isOpen = false;
  expect([await db.pool.reap(), living()]).toEqual([1, [7, 8]]);
});

test('resizing serves those who wait, and closes the surplus once it is free', async () => {
  const { db, counts, acquire } = await open({ max: 1 });
  const waiting = acquire(3);
  db.pool.resize(3);
  const sessions = await waiting;
  db.pool.resize(1);
  expect(counts()).toEqual([3, 3, 0]);
  for (const session of sessions) await session.close();
  expect(counts()).toEqual([1, 0, 0]);
  expect(() => db.pool.resize(0)).toThrow('1 or more');
});

test('while the engine is down, calls fail at once and ping says so', async () => {
  const { db, engine, number } = await open({ max: 2 });
  engine.connections[0].isOpen = false;
  engine.isDown = true;
  const failures = await Promise.all(
    [1, 2, 3, 4].map(() => number().catch(({ message }) => message)),
  );
  expect(new Set(failures)).toEqual(new Set(['Cannot open the database toy:a: it is down.']));
  expect(await db.ping()).toBe(false);
  engine.isDown = false;
  expect(await number()).toBe(2);
});

test('close serves those who wait, and refuses the rest', async () => {
  const { db, engine, number } = await open({ max: 1 });
  const session = await db.acquire();
  const waiting = number();
  const closing = db.close();
  await expect(number()).rejects.toEqual(coded('DB_CLOSED'));
  await session.close();
  await closing;
  expect([await waiting, engine.connections[0].isOpen]).toEqual([1, false]);
});

test('close names where a session that was never returned came from', async () => {
  const { db, number } = await open({});
  const forgetful = () => db.acquire();
  const session = await forgetful();
  const closing = db.close().catch((error) => error);
  await vi.advanceTimersByTimeAsync(5000);
  expect(await closing).toMatchObject({
    code: 'DB_SESSIONS_UNRETURNED',
    message: expect.stringMatching(/acquired at forgetful .*pool\.test\.ts:\d+/),
  });
  await expect(number(session)).rejects.toEqual(coded('DB_CLOSED'));
  await Promise.all([db.close(), session.close()]);
});

test.each([1000, Infinity])('reaping all replaces every connection (lifetime %d)', async (ms) => {
  const { db, engine, number, acquire } = await open({ initial: 2, maxLifetimeMs: ms });
  const [held] = await acquire(1);
  const before = await number(held);
  expect([await db.pool.reap({ all: true }), await number(held)]).toEqual([1, before]);
  await held!.close();
  expect(engine.connections.map(({ isOpen }) => isOpen)).toEqual([false, false, true]);
  expect(await number()).toBe(3);
});
