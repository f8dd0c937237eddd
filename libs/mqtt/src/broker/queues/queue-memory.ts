import type { BrokerMessage } from '../broker-message.js';

// What the objects take on the heap, roughly.
export const DELIVERY_BYTES = 96;
export const MESSAGE_BYTES = 384;

/** Counts what all queues and flights hold in memory. A message that many share counts once. */
export class QueueMemory {
  readonly #maxBytes: number;
  #bytes = 0;

  constructor(maxBytes: number) {
    this.#maxBytes = maxBytes;
  }

  hasRoomFor(message: BrokerMessage): boolean {
    return this.#bytes + costOf(message) <= this.#maxBytes;
  }

  hold(message: BrokerMessage): void {
    this.#bytes += costOf(message);
    message.holders++;
  }

  release(message: BrokerMessage): void {
    message.holders--;
    this.#bytes -= costOf(message);
  }
}

function costOf({ holders, size }: BrokerMessage): number {
  return DELIVERY_BYTES + (holders === 0 ? MESSAGE_BYTES + size : 0);
}
