import type { Clock } from '@ferrule/base';

/** Reads the clock once for all the sockets of a batch. The `ws-1` benchmark shows the gain. */
export class BatchTime {
  #clock: Clock | undefined;
  #now = 0;

  startBatch(): void {
    this.#clock = undefined;
  }

  on(clock: Clock): number {
    if (clock === this.#clock) return this.#now;
    this.#clock = clock;
    return (this.#now = clock.monotonic());
  }
}
