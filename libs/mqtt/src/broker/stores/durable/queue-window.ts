import { Queue } from '@ferrule/base/internal';
import { DELIVERY_BYTES, MESSAGE_BYTES } from '../../queues/queue-memory.js';
import type { Delivery, DeliveryRow } from '../../routing/router.js';
import type { BrokerStats } from '../../stats.js';
import type { PageSize } from '../store.js';

const KIB = 1024;
const MIB = 1024 * KIB;
// For one window, and for all together. A burst to a connected client should not have to be read
// back, while a client that is offline gains little from memory.
const LIMITS = {
  connected: { one: 32 * MIB, all: 64 * MIB },
  offline: { one: 256 * KIB, all: 8 * MIB },
};
// The next page is read while this much is still to be sent.
const LOW_BYTES = 256 * KIB;
export const FULL_PAGE: PageSize = { rows: 1024, bytes: MIB };
const SMALL_PAGE: PageSize = { rows: 32, bytes: 32 * KIB };

/** The oldest deliveries of a stored queue, as far as memory is allowed for them. */
export class QueueWindow {
  isConnected = false;
  /** These two are as the limits of a queue count them. */
  length = 0;
  bytes = 0;
  readonly #deliveries = new Queue<Delivery>();
  readonly #totals: { windowBytes: number };
  readonly #stats: BrokerStats;
  #memoryBytes = 0;

  constructor(totals: { windowBytes: number }, stats: BrokerStats) {
    this.#totals = totals;
    this.#stats = stats;
  }

  /** What to read next for a connected client, if anything. */
  get nextPage(): PageSize | undefined {
    if (!this.isConnected || this.#memoryBytes >= LOW_BYTES) return undefined;
    if (this.hasRoomFor(FULL_PAGE.bytes)) return FULL_PAGE;
    return this.length === 0 ? SMALL_PAGE : undefined;
  }

  hasRoomFor(bytes: number): boolean {
    const { one, all } = this.isConnected ? LIMITS.connected : LIMITS.offline;
    return this.#memoryBytes + bytes <= one && this.#totals.windowBytes + bytes <= all;
  }

  push(delivery: Delivery): void {
    this.#deliveries.push(delivery);
    this.#countMemory(delivery, 1);
    this.#count(delivery.row as DeliveryRow, 1);
  }

  peek(): Delivery | undefined {
    for (let next; (next = this.#deliveries.peek()); this.#deliveries.shift()) {
      if (next.row) return next;
      this.#countMemory(next, -1);
    }
    return undefined;
  }

  shift(): Delivery | undefined {
    const delivery = this.peek();
    if (!delivery?.row) return undefined;
    this.#deliveries.shift();
    this.#countMemory(delivery, -1);
    this.#count(delivery.row, -1);
    return delivery;
  }

  /** For a delivery that is about to lose its row. It is skipped in its turn. */
  discount(row: DeliveryRow): void {
    this.#count(row, -1);
  }

  #count({ bytes }: DeliveryRow, sign: 1 | -1): void {
    this.length += sign;
    this.bytes += sign * bytes;
    this.#stats.queuedMessages += sign;
  }

  #countMemory({ message }: Delivery, sign: 1 | -1): void {
    const memoryBytes = sign * (DELIVERY_BYTES + MESSAGE_BYTES + message.size);
    this.#memoryBytes += memoryBytes;
    this.#totals.windowBytes += memoryBytes;
  }
}
