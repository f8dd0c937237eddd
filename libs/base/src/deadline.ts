import type { Clock, Timer } from './clock.js';

/** A limit on a wait that is cheap to move: putting it off touches no timer. */
export class Deadline {
  readonly #clock: Clock;
  readonly #onExpiry: () => void;
  #dueAt = Infinity;
  #timerDueAt = Infinity;
  #timer: Timer | undefined;

  constructor(clock: Clock, onExpiry: () => void) {
    this.#clock = clock;
    this.#onExpiry = onExpiry;
  }

  /** Expires `delayMs` from now, in place of any earlier setting. */
  set(delayMs: number): void {
    this.#dueAt = this.#clock.monotonic() + delayMs;
    if (this.#dueAt < this.#timerDueAt) this.#arm(delayMs);
  }

  /** Like `set`, but never puts the deadline off. */
  tighten(delayMs: number): void {
    if (this.#clock.monotonic() + delayMs < this.#dueAt) this.set(delayMs);
  }

  /** Stops the deadline but keeps its timer, for one that will soon be set again. */
  suspend(): void {
    this.#dueAt = Infinity;
  }

  cancel(): void {
    this.#timer?.cancel();
    this.#timer = undefined;
    this.#dueAt = this.#timerDueAt = Infinity;
  }

  #arm(delayMs: number): void {
    this.#timer?.cancel();
    this.#timerDueAt = this.#dueAt;
    this.#timer = this.#clock.setTimer(delayMs, () => this.#check());
  }

  #check(): void {
    const leftMs = this.#dueAt - this.#clock.monotonic();
    if (leftMs > 0 && leftMs < Infinity) return this.#arm(leftMs);
    this.cancel();
    if (leftMs <= 0) this.#onExpiry();
  }
}
