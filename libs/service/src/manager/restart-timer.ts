import type { Timer } from '@ferrule/base';
import { backOffMs, systemClock } from '@ferrule/base/internal';

const MIN_DELAY_MS = 250;
const MAX_DELAY_MS = 30_000;

/** Waits longer after each failure. */
export class RestartTimer {
  #failures = 0;
  #timer: Timer | undefined;

  /** Returns the delay. */
  set(restart: () => void): number {
    const delayMs = Math.round(backOffMs(this.#failures++, MIN_DELAY_MS, MAX_DELAY_MS));
    this.cancel();
    this.#timer = systemClock.setTimer(delayMs, restart);
    return delayMs;
  }

  cancel(): void {
    this.#timer?.cancel();
  }

  reset(): void {
    this.cancel();
    this.#failures = 0;
  }
}
