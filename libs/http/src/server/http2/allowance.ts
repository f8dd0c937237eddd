import type { Clock } from '@ferrule/base';

// The figures that nghttp2 has for resets, which Node 20 cannot change.
export const BURST = 1000;
export const PER_SECOND = 33;

/** Counts frames that make work for the server and ask for no response. */
export class Allowance {
  readonly #clock: Clock;
  #left = BURST;
  #countedAt: number;

  constructor(clock: Clock) {
    this.#clock = clock;
    this.#countedAt = clock.monotonic();
  }

  /** Returns false if this frame is one too many. */
  take(): boolean {
    const now = this.#clock.monotonic();
    this.#left = Math.min(BURST, this.#left + ((now - this.#countedAt) / 1000) * PER_SECOND) - 1;
    this.#countedAt = now;
    return this.#left >= 0;
  }

  grant(count: number): void {
    this.#left += count;
  }
}
