import { setTimeout as sleep } from 'node:timers/promises';
import type { Logger } from '@ferrule/base';

export interface Repetition {
  /** Aborts the signal, and waits for the run that is under way. */
  close(): Promise<void>;
}

/** Runs a job now, and again after each pause. Of a row of failures, the first is logged. */
export function repeat(
  { name, pauseMs, log }: { name: string; pauseMs: number; log: Logger },
  job: (signal: AbortSignal) => unknown,
): Repetition {
  const stopper = new AbortController();
  const { signal } = stopper;
  const running = (async () => {
    for (let isFailing = false; !signal.aborted;) {
      try {
        await job(signal);
        isFailing = false;
      } catch (err) {
        if (!isFailing && !signal.aborted) log.warn({ err }, `${name} failed, and is tried again`);
        isFailing = true;
      }
      await sleep(pauseMs, undefined, { signal }).catch(() => {});
    }
  })();
  return { close: () => (stopper.abort(), running) };
}
