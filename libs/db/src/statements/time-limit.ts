import { FerruleError } from '@ferrule/base';
import { abortError, systemClock } from '@ferrule/base/internal';

export interface TimeLimit {
  signal?: AbortSignal | undefined;
  timeoutMs: number;
}

/** Gives `work` one signal for both limits, whose reason is the error to reject with. */
export function withinLimit<T>(
  limit: TimeLimit,
  work: (signal: AbortSignal | undefined) => Promise<T>,
): Promise<T> {
  return !limit.signal && limit.timeoutMs === Infinity ? work(undefined) : watch(limit, work);
}

async function watch<T>(
  { signal, timeoutMs }: TimeLimit,
  work: (signal: AbortSignal) => Promise<T>,
): Promise<T> {
  if (signal?.aborted) throw abortError(signal);
  const canceller = new AbortController();
  const onAbort = (): void => signal && canceller.abort(abortError(signal));
  const timer = systemClock.setTimer(timeoutMs, () =>
    canceller.abort(new FerruleError('DB_TIMEOUT', `The call did not finish in ${timeoutMs} ms.`)),
  );
  signal?.addEventListener('abort', onAbort);
  try {
    return await work(canceller.signal);
  } finally {
    timer.cancel();
    signal?.removeEventListener('abort', onAbort);
  }
}
