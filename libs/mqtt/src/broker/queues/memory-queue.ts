import { Queue } from '@ferrule/base/internal';
import type { Basics } from '../basics.js';
import type { Delivery } from '../routing/router.js';
import type { DeliveryQueue } from './delivery-queue.js';
import type { QueueMemory } from './queue-memory.js';

export interface MemoryQueueParts extends Pick<Basics, 'stats'> {
  readonly memory: QueueMemory;
}

/** A queue that is all in memory, and so has nothing to read or to record. */
export class MemoryQueue implements DeliveryQueue {
  readonly isStored = false;
  bytes = 0;
  onRefill: (() => void) | undefined;
  readonly #parts: MemoryQueueParts;
  readonly #queue = new Queue<Delivery>();
  #aside: Delivery[] | undefined;

  constructor(parts: MemoryQueueParts) {
    this.#parts = parts;
  }

  get length(): number {
    return this.#queue.length;
  }

  limitReachedBy({ message }: Delivery): string | undefined {
    return this.#parts.memory.hasRoomFor(message) ? undefined : 'maxQueueMemoryBytes';
  }

  push(delivery: Delivery): void {
    const { message } = delivery;
    message.detach();
    this.#queue.push(delivery);
    this.bytes += message.size;
    this.#parts.memory.hold(message);
    this.#parts.stats.queuedMessages++;
  }

  peek(): Delivery | undefined {
    return this.#queue.peek();
  }

  shift(): Delivery {
    const delivery = this.#queue.shift() as Delivery;
    this.bytes -= delivery.message.size;
    this.#parts.memory.release(delivery.message);
    this.#parts.stats.queuedMessages--;
    return delivery;
  }

  setAside(): void {
    (this.#aside ??= []).push(this.shift());
  }

  bringBack(): void {
    this.withdraw(() => false);
  }

  withdraw(isWithdrawn: (delivery: Delivery) => boolean): undefined {
    for (const delivery of this.#takeAll()) if (!isWithdrawn(delivery)) this.push(delivery);
  }

  end(passOn: (delivery: Delivery) => void): undefined {
    for (const delivery of this.#takeAll()) passOn(delivery);
  }

  setConnected(): void {}
  lookAhead(): void {}
  loadFlights(): undefined {}
  markSent(): void {}
  markReleased(): void {}
  forget(): void {}
  forgetRelease(): void {}

  #takeAll(): Delivery[] {
    const all = this.#aside ?? [];
    this.#aside = undefined;
    while (this.length > 0) all.push(this.shift());
    return all;
  }
}
