import type { Clock, Timer } from './clock.js';
import { abortError } from './error.js';

interface WaitLimits {
  signal?: AbortSignal | undefined;
  timeout?: { clock: Clock; ms: number; error(): Error };
}

/** Settles like `work`, or rejects once the signal aborts or the time is up. */
export async function waitFor<T>(work: Promise<T>, { signal, timeout }: WaitLimits): Promise<T> {
  let giveUp: (error: Error) => void;
  const givenUp = new Promise<never>((_, reject) => (giveUp = reject));
  const onAbort = (): void => signal && giveUp(abortError(signal));
  const timer = timeout?.clock.setTimer(timeout.ms, () => giveUp(timeout.error()));
  if (signal?.aborted) onAbort();
  signal?.addEventListener('abort', onAbort);
  try {
    return await Promise.race([givenUp, work]);
  } finally {
    timer?.cancel();
    signal?.removeEventListener('abort', onAbort);
  }
}

/** Resolves once the time has passed. Rejects if the signal aborts first. */
export function sleep(clock: Clock, ms: number, signal?: AbortSignal): Promise<void> {
  let timer: Timer;
  const passed = new Promise<void>((resolve) => (timer = clock.setTimer(ms, resolve)));
  return waitFor(passed, { signal }).finally(() => timer.cancel());
}
