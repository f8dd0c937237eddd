import { afterEach, beforeEach, expect, it, vi } from 'vitest';
import { systemClock } from './clock.js';
import { Deadline } from './deadline.js';
import { waitFor } from './wait.js';

beforeEach(() => void vi.useFakeTimers());
afterEach(() => void vi.useRealTimers());

it('expires once, at the time last set', () => {
  const expired = vi.fn();
  const deadline = new Deadline(systemClock, expired);
  deadline.set(100);
  vi.advanceTimersByTime(90);
  deadline.set(100);
  vi.advanceTimersByTime(99);
  expect(expired).not.toHaveBeenCalled();
  vi.advanceTimersByTime(1000);
  expect(expired).toHaveBeenCalledOnce();
});

it('sets no new timer when it is put off', () => {
  const setTimer = vi.fn(systemClock.setTimer);
  const deadline = new Deadline({ ...systemClock, setTimer }, () => {});
  for (let ms = 100; ms < 200; ms++) deadline.set(ms);
  expect(setTimer).toHaveBeenCalledOnce();
});

it('is only ever brought forward by tighten', () => {
  const expired = vi.fn();
  const deadline = new Deadline(systemClock, expired);
  deadline.set(500);
  deadline.tighten(50);
  deadline.tighten(900);
  vi.advanceTimersByTime(50);
  expect(expired).toHaveBeenCalledOnce();
});

it.each(['suspend', 'cancel'])('does not expire after %s', (stop) => {
  const expired = vi.fn();
  const deadline = new Deadline(systemClock, expired);
  deadline.set(10);
  deadline[stop]();
  vi.advanceTimersByTime(100);
  expect(expired).not.toHaveBeenCalled();
  expect(vi.getTimerCount()).toBe(0);
});

it('waits longer than one Node timer can', () => {
  const fired = vi.fn();
  systemClock.setTimer(2 ** 32, fired);
  vi.advanceTimersByTime(2 ** 32 - 1);
  expect(fired).not.toHaveBeenCalled();
  vi.advanceTimersByTime(1);
  expect(fired).toHaveBeenCalledOnce();
});

it('gives up a wait on abort or on time, and leaves no timer', async () => {
  const timeout = { clock: systemClock, ms: 10, error: () => new Error('late') };
  await expect(waitFor(Promise.resolve(1), { timeout })).resolves.toBe(1);
  await expect(
    waitFor(new Promise(() => {}), { timeout, signal: AbortSignal.abort('why') }),
  ).rejects.toMatchObject({ code: 'ABORTED', cause: 'why' });
  expect(vi.getTimerCount()).toBe(0);
  const late = waitFor(new Promise(() => {}), { timeout });
  vi.advanceTimersByTime(10);
  await expect(late).rejects.toThrow('late');
});
