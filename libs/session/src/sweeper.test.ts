import { EventEmitter, once } from 'node:events';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { expect, test } from 'vitest';
import { HOUR, startApp, stopDate } from './app.fixture.js';
import { memorySessionStore } from './index.js';

/** An app with two expired sessions, whose sweep is held in its first removal until `finish`. */
async function startHeldSweep() {
  const advance = stopDate();
  const removals = new EventEmitter();
  const store: any = memorySessionStore();
  const openTable = store.table.bind(store);
  store.table = (...args: unknown[]) => {
    const table = openTable(...args);
    const remove = async (old: unknown) => {
      await new Promise((finish) => removals.emit('begun', finish) || finish(undefined));
      return table.remove(old);
    };
    return { ...table, remove };
  };
  const app = await startApp(store, { sweepIntervalMs: 5, idleTimeoutMs: HOUR });
  await app.signIn();
  await app.signIn();
  advance(2 * HOUR);
  const [finish] = await once(removals, 'begun');
  return { app, finish };
}

test('close waits for the removal under way, and the sweep begins no other', async () => {
  const { app, finish } = await startHeldSweep();
  const closed = app.sessions.close().then(() => app.events.push('closed'));
  await nextTurn();
  finish();
  await closed;
  await nextTurn();
  const ends = app.events.filter((event) => event === 'expired' || event === 'closed');
  expect(ends).toEqual(['expired', 'closed']);
});

test('close gives up on a store that does not answer', async () => {
  const { app } = await startHeldSweep();
  await app.sessions.close();
  expect(app.events).not.toContain('expired');
});
