import { systemClock } from '@ferrule/base/internal';

/** Sweeps at an interval. It keeps neither the process nor its owner alive, so it needs no `close`. */
export class Sweeper {
  readonly #intervalMs: number;
  readonly #sweep: () => Promise<boolean>;
  #isRunning = false;

  /** When `sweep` gives false, there is no other until the next `start`. */
  constructor(intervalMs: number, sweep: () => Promise<boolean>) {
    this.#intervalMs = intervalMs;
    this.#sweep = sweep;
  }

  start(): void {
    if (this.#isRunning) return;
    this.#isRunning = true;
    Sweeper.#schedule(new WeakRef(this), this.#intervalMs);
  }

  static #schedule(reference: WeakRef<Sweeper>, delayMs: number): void {
    const run = async (): Promise<void> => {
      const sweeper = reference.deref();
      if (!sweeper) return;
      sweeper.#isRunning = await sweeper.#sweep();
      if (sweeper.#isRunning) Sweeper.#schedule(reference, delayMs);
    };
    systemClock.setTimer(delayMs, () => void run()).unref?.();
  }
}
