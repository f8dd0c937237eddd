import { openDatabase } from '@ferrule/db';
import { expect, onTestFinished, test, vi } from 'vitest';
import { HOUR, startApp, stopDate } from './app.fixture.js';
import { sqlSessionStore } from './index.js';

const DAY = 24 * HOUR;

async function openCountingStore() {
  const db = await openDatabase('sqlite::memory:');
  onTestFinished(() => db.close());
  const store: any = sqlSessionStore(db);
  const openTable = store.table.bind(store);
  let sweeps = 0;
  store.table = (...args: unknown[]) => {
    const table = openTable(...args);
    return { ...table, expired: (now: number) => (sweeps++, table.expired(now)) };
  };
  const wholeSweep = () => expect.poll(() => sweeps).toBeGreaterThan(sweeps + 1);
  return { store, wholeSweep };
}

test.each(['while running', 'between runs'])(
  'a session outlives a clock that is 400 days ahead %s',
  async (when) => {
    const pass = stopDate();
    const { store, wholeSweep } = await openCountingStore();
    let app = await startApp(store, { sweepIntervalMs: 5 });
    const cookie = await app.signIn();
    if (when === 'between runs') {
      await app.sessions.close();
      app = await startApp(store, { sweepIntervalMs: 5 });
    }
    pass(400 * DAY);
    await app.signIn();
    await wholeSweep();
    expect(await app.read(cookie)).toBe('');
    pass(-400 * DAY);
    expect([await app.read(cookie), app.events.includes('expired')]).toEqual(['ann', false]);
  },
);

test('a jump that lasts a day of running time is believed', async () => {
  const pass = stopDate();
  const { store, wholeSweep } = await openCountingStore();
  const app = await startApp(store, { sweepIntervalMs: 5, maxAgeMs: 30 * DAY });
  await app.signIn();
  pass(400 * DAY);
  await wholeSweep();
  expect(app.events).not.toContain('expired');
  const running = performance.now.bind(performance);
  const later = vi.spyOn(performance, 'now').mockImplementation(() => running() + DAY);
  onTestFinished(() => later.mockRestore());
  pass(DAY);
  await expect.poll(() => app.events).toContain('expired');
});
