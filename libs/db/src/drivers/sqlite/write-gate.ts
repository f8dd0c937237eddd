import { DatabaseError } from '../../error.js';
import { Line } from '../../pool/line.js';

/** Lets a pool's writers in one at a time, in order. SQLite's own waiting is a poll, and unfair. */
export class WriteGate {
  readonly #line: Line<void>;
  #isTaken = false;

  constructor(acquireTimeoutMs: number) {
    const message =
      `Another writer kept the database for over ${acquireTimeoutMs} ms. Inside a transaction, ` +
      'use its own handle rather than the database; otherwise raise pool.acquireTimeoutMs.';
    const limits = { acquireTimeoutMs, maxWaiting: Infinity };
    this.#line = new Line(limits, () => new DatabaseError('55P03', message));
  }

  async enter(signal: AbortSignal | undefined): Promise<void> {
    if (this.#isTaken) return this.#line.join(signal);
    this.#isTaken = true;
  }

  leave(): void {
    this.#isTaken = this.#line.serve();
  }
}
