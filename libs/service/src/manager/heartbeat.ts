import type { Timer } from '@ferrule/base';
import { systemClock } from '@ferrule/base/internal';

// Beats are counted, not time, so that a manager that was itself held up blames nobody for it.
const BEATS_PER_TIMEOUT = 10;

/** Pings until it is cancelled, or until a ping has not settled within `timeoutMs`. */
export function startHeartbeat(
  ping: () => Promise<unknown>,
  timeoutMs: number,
  onSilence: () => void,
): Timer {
  let beatsWaited: number | undefined;
  const onAnswer = (): void => (beatsWaited = undefined);
  const next = (): Timer => systemClock.setTimer(timeoutMs / BEATS_PER_TIMEOUT, beat);
  let timer = next();

  function beat(): void {
    if (beatsWaited === undefined) {
      beatsWaited = 0;
      ping().then(onAnswer, onAnswer);
    } else if (++beatsWaited === BEATS_PER_TIMEOUT) return onSilence();
    timer = next();
  }

  return { cancel: () => timer.cancel() };
}
