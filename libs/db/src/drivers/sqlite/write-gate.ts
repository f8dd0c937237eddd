import { DatabaseError } from '../../error.js';
import { WaitQueue } from '../../pool/wait-queue.js';

/** Lets a pool's writers in one at a time, in order. SQLite's own waiting is a poll, and unfair. */
export class WriteGate {
  readonly #queue: WaitQueue<void>;
  #isTaken = false;

  constructor(acquireTimeoutMs: number) {
    const message =
      `Another writer kept the database for over ${acquireTimeoutMs} ms. Inside a transaction, ` +
      'use its own handle rather than the database; otherwise raise pool.acquireTimeoutMs.';
    const limits = { acquireTimeoutMs, maxWaiting: Infinity };
    this.#queue = new WaitQueue(limits, () => new DatabaseError('55P03', message));
  }

  async enter(signal: AbortSignal | undefined): Promise<void> {
    if (this.#isTaken) return this.#queue.join(signal);
    this.#isTaken = true;
  }

  leave(): void {
    this.#isTaken = this.#queue.serve();
  }
}
