import { expect, onTestFinished, test, vi } from 'vitest';
import { systemClock } from './clock.js';

const DAY_MS = 86_400_000;

test.for([true, false])('a timer of 30 days is on time, and keeps its ref: %s', (holdsProcess) => {
  vi.useFakeTimers();
  const started = vi.spyOn(globalThis, 'setTimeout');
  onTestFinished(() => {
    started.mockRestore();
    vi.useRealTimers();
  });
  const callback = vi.fn();
  const timer = systemClock.setTimer(30 * DAY_MS, callback);
  if (!holdsProcess) timer.unref?.();
  vi.advanceTimersByTime(30 * DAY_MS - 1);
  expect(started.mock.results.map(({ value }) => value.hasRef())).toEqual([
    holdsProcess,
    holdsProcess,
  ]);
  expect(callback).not.toHaveBeenCalled();
  vi.advanceTimersByTime(1);
  expect(callback).toHaveBeenCalledOnce();
});
