import { setImmediate } from 'node:timers/promises';
import { silentLogger } from '@ferrule/base/internal';
import fc from 'fast-check';
import { expect, onTestFinished, vi } from 'vitest';
import { propertyTest } from '../../../../tools/fuzz/index.js';
import { readContext, readPoolLimits } from '../options.js';
import { Opener } from './opener.js';
import { ConnectionPool } from './pool.js';

const step = fc.record({
  action: fc.constantFrom(
    ...['borrow', 'borrow', 'borrow', 'return', 'return', 'abandon', 'abort'],
    ...['kill', 'refuse', 'resize', 'reap', 'wait'],
  ),
  which: fc.nat(11),
  isSameInstant: fc.boolean(),
});

/** An engine whose connections the test can end or refuse. */
function fakeEngine() {
  const engine = {
    name: 'fake',
    open: new Set<any>(),
    refusals: 0,
    async connect({ onClose }: any) {
      await undefined;
      if (engine.refusals > 0 && engine.refusals--) throw new Error('full');
      const connection: any = {
        isOpen: true,
        ping: async () => {},
        rollback: async () => void (connection.inTransaction = false),
        async close() {
          connection.isOpen = false;
          if (engine.open.delete(connection)) onClose();
        },
      };
      engine.open.add(connection);
      return connection;
    },
  };
  return engine;
}

propertyTest(
  'the pool lends each connection once and clean, serves in order, and loses none',
  (check) => {
    vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout', 'performance'] });
    onTestFinished(() => void vi.useRealTimers());
    const property = fc.asyncProperty(fc.array(step, { size: 'medium' }), async (steps) => {
      const engine = fakeEngine();
      const options = {
        max: 2,
        checkAfterMs: 500,
        idleTimeoutMs: 2000,
        maxLifetimeMs: 4000,
        reapIntervalMs: 900,
        acquireTimeoutMs: 1e6,
      };
      const opener = new Opener(engine, readContext({}), async () => {});
      const pool = new ConnectionPool(opener, readPoolLimits(options, engine), 9, silentLogger);
      await pool.start();
      const [lent, waiting] = [new Set<any>(), new Set<AbortController>()];
      const served: number[] = [];
      const faults: unknown[] = [];
      const choose = <T>(set: Set<T>, which: number) => [...set][which % set.size];
      const giveBack = (slot: any) => lent.delete(slot) && pool.giveBack(slot);
      const wait = async (ms: number) => (vi.advanceTimersByTime(ms), await setImmediate());
      async function borrow(index: number) {
        const aborter = new AbortController();
        waiting.add(aborter);
        try {
          const slot = await pool.borrow(aborter.signal);
          if (lent.has(slot) || slot.connection.inTransaction) faults.push(`step ${index}: unfit`);
          lent.add(slot);
          served.push(index);
        } catch (error: any) {
          if (error.code !== 'DB_OPEN_FAILED' && !aborter.signal.aborted) faults.push(error);
        }
        waiting.delete(aborter);
      }

      for (const [index, { action, which, isSameInstant }] of steps.entries()) {
        const slot = choose(lent, which);
        if (action === 'abandon' && slot) slot.connection.inTransaction = true;
        if (action === 'borrow') void borrow(index);
        else if (action === 'return' || action === 'abandon') giveBack(slot);
        else if (action === 'abort') choose(waiting, which)?.abort();
        else if (action === 'kill') void choose(engine.open, which)?.close();
        else if (action === 'refuse') engine.refusals = which % 3;
        else if (action === 'resize') pool.resize(1 + (which % 3));
        else if (action === 'reap') void pool.reap();
        else await wait(which * 100);
        if (isSameInstant) continue;
        await wait(0);
        expect([pool.active, pool.waiting]).toEqual([lent.size, waiting.size]);
        expect(engine.open.size).toBeLessThanOrEqual(Math.max(pool.max, lent.size));
      }
      engine.refusals = 0;
      for (await wait(0), await wait(300); lent.size > 0; await wait(0), await wait(300)) {
        if (waiting.size > 0) expect(lent.size).toBeGreaterThanOrEqual(pool.max);
        [...lent].forEach(giveBack);
      }
      expect([faults, waiting.size, served]).toEqual([[], 0, served.toSorted((a, b) => a - b)]);
      await pool.close(1000);
      expect([engine.open.size, vi.getTimerCount()]).toEqual([0, 0]);
    });
    return check(property, { runs: 200 });
  },
);
