import { FakeClock } from '@ferrule/net/testing';
import fc from 'fast-check';
import { expect } from 'vitest';
import { propertyTest } from '../../../tools/fuzz/index.js';
import { Recurring } from './recurring.js';

class Job extends Recurring {
  constructor(
    clock: FakeClock,
    intervalMs: number,
    readonly onDue: () => void,
  ) {
    super(clock, intervalMs);
  }
}

const step = fc.record({
  intervalMs: fc.constantFrom(10, 25, Infinity),
  runs: fc.integer({ min: 1, max: 5 }),
  stops: fc.nat(20),
  thenMs: fc.nat(30),
});

propertyTest('each job falls due as on a timer of its own, whoever joins or leaves', (check) =>
  check(
    fc.property(fc.array(step, { maxLength: 20 }), (steps) => {
      const clock = new FakeClock();
      const jobs: { job: Job; seen: number[]; expected: number[] }[] = [];
      for (const { intervalMs, runs, stops, thenMs } of steps) {
        const seen: number[] = [];
        const times = Array.from({ length: runs }, (_, i) => clock.now() + (i + 1) * intervalMs);
        const job = new Job(clock, intervalMs, () => seen.push(clock.now()) === runs && job.stop());
        jobs.push({ job, seen, expected: times.filter(Number.isFinite) });
        const stopped = jobs[stops];
        stopped?.job.stop();
        if (stopped) stopped.expected = stopped.expected.filter((at) => at <= clock.now());
        clock.advance(thenMs);
        expect(clock.pendingTimers).toBeLessThanOrEqual(2);
      }
      clock.advance(200);
      expect(jobs.map(({ seen }) => seen)).toEqual(jobs.map(({ expected }) => expected));
      expect(clock.pendingTimers).toBe(0);
    }),
    { runs: 300 },
  ),
);
