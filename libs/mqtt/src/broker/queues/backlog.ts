import { logDrop } from '../../flow/drops.js';
import type { Basics } from '../basics.js';
import type { BrokerMessage } from '../broker-message.js';
import type { Expiry } from '../expiry.js';
import type { Delivery, Subscriber } from '../routing/router.js';
import type { DeliveryQueue } from './delivery-queue.js';

export interface BacklogParts extends Pick<Basics, 'limits' | 'log' | 'stats'> {
  readonly expiry: Expiry;
  readonly dropsOldest: boolean;
}

const FULL = 'its queue is full; raise maxQueuedMessages or maxQueuedBytes';
const LOOK_AHEAD = 16;

/** The rules of a queue: limits and expiry. What does not fit is dropped, counted and logged. */
export class Backlog {
  dropped = 0;
  readonly #subscriber: string;
  readonly #queue: DeliveryQueue;
  readonly #parts: BacklogParts;
  /** The last of the stored messages that are set aside until it is known if they have expired. */
  #inDoubt: BrokerMessage | undefined;
  /** Room beyond the limits, for the retained messages that a subscription brings. */
  #extraMessages = 0;
  #extraBytes = 0;
  /** Whether the oldest are to be dropped, once they have been read. */
  #isOverfull = false;

  constructor(subscriber: string, queue: DeliveryQueue, parts: BacklogParts) {
    this.#subscriber = subscriber;
    this.#queue = queue;
    this.#parts = parts;
  }

  get length(): number {
    return this.#queue.length;
  }

  push(delivery: Delivery): void {
    const { limits, dropsOldest } = this.#parts;
    const { size } = delivery.message;
    const makesRoom = dropsOldest && size <= limits.maxQueuedBytes;
    // Peeking clears out what has expired, which is no loss.
    if (this.length > 0) this.peek();
    const limit = this.#queue.limitReachedBy(delivery);
    if (limit) this.drop(delivery, `all queues together are full; raise ${limit}`);
    else if (!makesRoom && this.#wouldOverflow(1, size)) this.drop(delivery, FULL);
    else {
      this.#queue.push(delivery);
      this.#isOverfull = makesRoom && this.#wouldOverflow(0, 0);
    }
    this.trim();
  }

  /** Delivers retained messages, with extra room for up to one copy of all that there are. */
  replay(
    deliveries: readonly Delivery[],
    all: { count: number; bytes: number },
    to: Pick<Subscriber, 'deliver'>,
  ): void {
    const bytes = deliveries.reduce((sum, { message }) => sum + message.size, 0);
    this.#extraMessages = Math.min(this.#extraMessages + deliveries.length, all.count);
    this.#extraBytes = Math.min(this.#extraBytes + bytes, all.bytes);
    for (const delivery of deliveries) to.deliver(delivery);
    this.#giveUpUnusedRoom();
  }

  /** Drops the oldest if they are to go. A queue that may fill up keeps its oldest at hand. */
  trim(): void {
    const { maxQueuedMessages, maxQueuedBytes } = this.#parts.limits;
    while (this.#isOverfull) {
      const oldest = this.peek();
      this.#isOverfull = this.#wouldOverflow(0, 0);
      if (!oldest || !this.#isOverfull) break;
      this.#queue.shift();
      this.drop(oldest, FULL);
    }
    if (!this.#wouldOverflow(maxQueuedMessages / 2, maxQueuedBytes / 2) || this.peek()) return;
    const excess = this.#isOverfull ? Math.max(0, this.length - maxQueuedMessages) : 0;
    this.#queue.lookAhead(LOOK_AHEAD + excess);
  }

  /** The oldest delivery that has neither expired nor been refused by the store. */
  peek(): Delivery | undefined {
    const { expiry } = this.#parts;
    const queue = this.#queue;
    if (this.#inDoubt && !expiry.isInDoubt(this.#inDoubt)) {
      this.#inDoubt = undefined;
      queue.bringBack();
    }
    for (let next; (next = queue.peek());) {
      const { message } = next;
      if (message.fate === 'refused' || expiry.hasExpired(message)) {
        queue.shift();
        queue.forget(next);
      } else if (expiry.isInDoubt(message)) {
        this.#inDoubt = message;
        queue.setAside();
      } else return next;
    }
    return undefined;
  }

  /** Takes what `peek` has just given. */
  shift(): void {
    this.#queue.shift();
    if (this.#extraMessages > 0) this.#giveUpUnusedRoom();
  }

  drop(delivery: Delivery, why: string): void {
    this.#queue.forget(delivery);
    this.#parts.stats.droppedMessages++;
    logDrop(this.#parts.log, this.#subscriber, ++this.dropped, why);
  }

  #giveUpUnusedRoom(): void {
    this.#extraMessages = Math.min(this.#extraMessages, this.length);
    this.#extraBytes = Math.min(this.#extraBytes, this.#queue.bytes);
  }

  #wouldOverflow(moreMessages: number, moreBytes: number): boolean {
    const { maxQueuedMessages, maxQueuedBytes } = this.#parts.limits;
    return (
      this.length + moreMessages > maxQueuedMessages + this.#extraMessages ||
      this.#queue.bytes + moreBytes > maxQueuedBytes + this.#extraBytes
    );
  }
}
