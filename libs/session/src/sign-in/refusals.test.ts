import { scrypt } from 'node:crypto';
import { openDatabase } from '@ferrule/db';
import fc from 'fast-check';
import { expect, onTestFinished, test, vi } from 'vitest';
import { propertyTest } from '../../../../tools/fuzz/index.js';
import { openSignIn, verifyPassword } from '../index.js';
import { Failures } from './failures.js';

vi.mock('node:crypto', async (original) => {
  const crypto: any = await original();
  return { ...crypto, scrypt: vi.fn(crypto.scrypt) };
});

/** The cost of each scrypt that the work runs, which is what its time would show. */
async function costOf(work: () => Promise<unknown>) {
  vi.mocked(scrypt).mockClear();
  await work();
  return vi.mocked(scrypt).mock.calls.map(([, , length, options]) => ({ length, ...options }));
}

test('a refusal costs the same for a chosen password, a generated one and an unknown name', async () => {
  await using db = await openDatabase('sqlite::memory:');
  const { users } = await openSignIn({ db });
  const one = await costOf(() => users.create({ name: 'chösen', password: 'right' }));
  const { password } = await users.create({ name: 'generäted' });
  expect(one).toHaveLength(1);
  for (const name of ['chösen', 'generäted', 'unknöwn', 'unknöwn too']) {
    const costs = [];
    for (const given of [name, name, name.normalize('NFD')])
      costs.push(await costOf(async () => expect(await users.verify(given, 'x')).toBeUndefined()));
    expect(costs, name).toEqual([one, [], []]);
  }
  expect(await costOf(() => users.verify('generäted', password))).toEqual([]);
});

test('a guess that is refused because too many passwords wait counts as a failure', async () => {
  await using db = await openDatabase('sqlite::memory:');
  const signIn = await openSignIn({ db, maxFailures: 1 });
  const cheapHash = `scrypt$16$1$1$salt$${'a'.repeat(43)}`;
  let flood: Promise<boolean>[] = [];
  const guess = () =>
    signIn.attempt({ user: 'ann', address: '::1' }, () => {
      flood = Array.from({ length: 2000 }, (_, i) => verifyPassword(`${i}`, cheapHash));
      return verifyPassword('guess', cheapHash);
    });
  await expect(guess()).rejects.toMatchObject({ status: 503 });
  await Promise.all(flood);
  await expect(guess()).rejects.toMatchObject({ status: 429 });
});

propertyTest(
  'attempts keep their allowances, all end in time, and leave no turn taken',
  (check) => {
    vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout', 'performance'] });
    onTestFinished(() => void vi.useRealTimers());
    const action = fc.constantFrom('try', 'try', 'try', 'right', 'wrong', 'throw', 'wait');
    const steps = fc.array(fc.tuple(action, fc.nat(11)), { size: 'medium' });
    const property = fc.asyncProperty(steps, async (steps) => {
      const WINDOW_MS = 1e9;
      const failures = new Failures(WINDOW_MS);
      const attempt = (name: number, check: () => unknown) =>
        failures.attempt(Object.entries({ [name]: 2, address: 3 }), check);
      const visits: any[] = [];
      const count = (state: string, name?: number) =>
        visits.filter((each) => each.state === state && (name ?? each.name) === each.name).length;
      for (const [action, which] of steps) {
        const running = visits.filter(({ state }) => state === 'running');
        if (action === 'try') {
          const visit: any = {
            name: which % 2,
            state: 'waiting',
            dueAt: performance.now() + 30_000,
          };
          visits.push(visit);
          const check = () => {
            visit.state = 'running';
            return new Promise((resolve) => (visit.answer = resolve));
          };
          attempt(visit.name, check).then(
            (isRight) => (visit.state = isRight ? 'right' : 'wrong'),
            (error) => (visit.state = error.status ?? error),
          );
        } else if (action === 'wait') await vi.advanceTimersByTimeAsync(which * 2000);
        else {
          const answer = running[which % running.length]?.answer;
          answer?.(action === 'throw' ? Promise.reject('thrown') : action === 'right');
        }
        await vi.advanceTimersByTimeAsync(0);
        for (const state of ['running', 'wrong']) {
          expect(Math.max(count(state, 0), count(state, 1))).toBeLessThanOrEqual(2);
          expect(count(state)).toBeLessThanOrEqual(3);
        }
        const open = visits.filter(({ state }) => state === 'waiting' || state === 'running');
        expect(open.filter(({ dueAt }) => dueAt <= performance.now())).toEqual([]);
      }
      await vi.advanceTimersByTimeAsync(30_000 + WINDOW_MS);
      let started = 0;
      for (const name of [0, 0, 1])
        attempt(name, () => new Promise(() => started++)).catch(() => {});
      await vi.advanceTimersByTimeAsync(0);
      vi.clearAllTimers();
      expect(started).toBe(3);
    });
    // The third one's turn comes just as its time runs out.
    const lateTurn: any = [...Array(3).fill(['try', 3]), ['wait', 10], ['wait', 5]];
    return check(property, { runs: 100, examples: [[lateTurn]] });
  },
);
