import { FerruleError } from '@ferrule/base';
import { WaitQueue, type WaitLimits } from '../pool/wait-queue.js';
import type { Lender, PoolSlot, OpenStream } from '../pool/pool-slot.js';

/** Gives the one connection of a session or a transaction to its calls, in their order. */
export class SerialLender implements Lender {
  readonly waitLimits: WaitLimits;
  readonly #slot: PoolSlot;
  #queue: WaitQueue<PoolSlot> | undefined;
  #isTaken = false;
  #stream: OpenStream | undefined;
  #ending: { error(): Error; onFree(): void } | undefined;

  constructor(slot: PoolSlot, waitLimits: WaitLimits) {
    this.#slot = slot;
    this.waitLimits = waitLimits;
  }

  borrow(signal: AbortSignal | undefined): PoolSlot | Promise<PoolSlot> {
    if (this.#ending) throw this.#ending.error();
    if (!this.#isTaken) {
      this.#isTaken = true;
      return this.#slot;
    }
    this.#stream?.makeWay();
    this.#stream = undefined;
    return (this.#queue ??= new WaitQueue(this.waitLimits, () => this.#timeoutError())).join(
      signal,
    );
  }

  giveBack(): void {
    this.#stream = undefined;
    // A call may wait behind any number of others, as long as they move.
    this.#queue?.restartClock();
    if (this.#queue?.serve(this.#slot)) return;
    this.#isTaken = false;
    this.#ending?.onFree();
  }

  onStream(stream: OpenStream): void {
    if (this.#ending) void stream.close(this.#ending.error());
    else if (this.#queue?.length) stream.makeWay();
    else this.#stream = stream;
  }

  /** Refuses further calls, and resolves once those already made are over. */
  end(error: () => Error): Promise<void> {
    return new Promise((onFree) => {
      this.#ending = { error, onFree };
      if (this.#isTaken) void this.#stream?.close(error());
      else onFree();
    });
  }

  #timeoutError(): FerruleError {
    const message =
      `Another call kept the connection for over ${this.waitLimits.acquireTimeoutMs} ms. Inside a ` +
      'transaction, use its own handle rather than an outer one; otherwise raise pool.acquireTimeoutMs.';
    return new FerruleError('DB_POOL_TIMEOUT', message);
  }
}
