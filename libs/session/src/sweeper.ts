import type { Timer } from '@ferrule/base';
import { systemClock } from '@ferrule/base/internal';

/** Sweeps at an interval. It keeps neither the process nor its owner alive. */
export class Sweeper {
  readonly #intervalMs: number;
  readonly #sweep: () => Promise<boolean>;
  #state: 'idle' | 'running' | 'closed' = 'idle';
  #timer: Timer | undefined;

  /** When `sweep` gives false, there is no other until the next `start`. */
  constructor(intervalMs: number, sweep: () => Promise<boolean>) {
    this.#intervalMs = intervalMs;
    this.#sweep = sweep;
  }

  start(): void {
    if (this.#state !== 'idle') return;
    this.#state = 'running';
    this.#timer = Sweeper.#schedule(new WeakRef(this), this.#intervalMs);
  }

  close(): void {
    this.#state = 'closed';
    this.#timer?.cancel();
  }

  async #run(): Promise<void> {
    const goesOn = await this.#sweep();
    if (this.#state === 'closed') return;
    this.#state = 'idle';
    if (goesOn) this.start();
  }

  // Static, so that the timer's callback holds no `this`.
  static #schedule(reference: WeakRef<Sweeper>, delayMs: number): Timer {
    const timer = systemClock.setTimer(delayMs, () => {
      const sweeper = reference.deref();
      if (sweeper) void sweeper.#run();
    });
    timer.unref?.();
    return timer;
  }
}
