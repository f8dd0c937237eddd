import { FakeClock } from '@ferrule/net/testing';
import fc from 'fast-check';
import { expect } from 'vitest';
import { propertyTest } from '../../../../tools/fuzz/index.js';
import { settle } from '../server.fixture.js';
import { Cancellation } from './cancellation.js';
import { Pool } from './pool.js';

const LIMITS = { maxConnectionsPerOrigin: 2, maxQueuedRequests: 3, keepAliveTimeoutMs: 50 };
const step = fc.record({
  action: fc.constantFrom('ask', 'ask', 'ask', 'release', 'release', 'cut', 'cancel', 'wait'),
  which: fc.nat(11),
  isSameInstant: fc.boolean(),
});

propertyTest('the pool keeps its limit, lends a link once, and answers everyone', (check) => {
  const property = fc.asyncProperty(fc.array(step, { size: 'medium' }), async (steps) => {
    const clock = new FakeClock();
    let isEmpty = true;
    const pool = new Pool(LIMITS as any, clock, () => (isEmpty = true));
    const [open, lent, waiting] = [new Set<any>(), new Set<any>(), new Set<Cancellation>()];
    const faults: string[] = [];
    const newLink = (identity?: object) => {
      const link: any = {
        identity,
        serverKeepAliveMs: Infinity,
        connection: { keepProcessAlive() {} },
        get isFree() {
          return open.has(link);
        },
        destroy: () => open.delete(link) && link.onGone?.(),
      };
      if (open.add(link).size > LIMITS.maxConnectionsPerOrigin) faults.push('too many links');
      return link;
    };
    const users = [undefined, {}, {}];
    const ask = (which: number) => {
      const [cancellation, identity] = [new Cancellation(), users[which % 3]];
      const connect = async () =>
        which === 11 ? Promise.reject(new Error('refused')) : newLink(identity);
      waiting.add(cancellation);
      isEmpty = false;
      pool
        .acquire({ identity, mustBeNew: which === 10, idleTimeoutMs: 100, cancellation, connect })
        .then(
          (link: any) => {
            if (lent.has(link)) faults.push('lent twice');
            if (link.identity && link.identity !== identity) faults.push("another user's link");
            lent.add(link);
          },
          (error) =>
            /^HTTP_POOL|ABORTED|refused/.test(error.code ?? error.message) || faults.push(error),
        )
        .finally(() => waiting.delete(cancellation));
    };
    const release = (link: any) => lent.delete(link) && pool.release(link);
    const choose = <T>(set: Set<T>, which: number) => [...set][which % set.size];

    for (const { action, which, isSameInstant } of steps) {
      if (action === 'ask') ask(which);
      else if (action === 'release') release(choose(lent, which));
      else if (action === 'cut') choose(open, which)?.destroy();
      else if (action === 'cancel') choose(waiting, which)?.cancel(new Error('refused'));
      else clock.advance(which * 10);
      if (isSameInstant) continue;
      await settle(1);
      if (waiting.size > 0) expect(lent.size).toBe(LIMITS.maxConnectionsPerOrigin);
      if (isEmpty) expect(open.size + waiting.size).toBe(0);
    }
    for (await settle(1); lent.size > 0; await settle(1)) [...lent].forEach(release);
    clock.advance(LIMITS.keepAliveTimeoutMs);
    expect([faults, waiting.size, open.size, clock.pendingTimers, isEmpty]).toEqual([
      [],
      0,
      0,
      0,
      true,
    ]);
  });
  return check(property, { runs: 200 });
});
