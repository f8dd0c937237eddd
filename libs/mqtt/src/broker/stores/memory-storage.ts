import { REASON } from '../../codec/reasons.js';
import { MemoryQueue, type MemoryQueueParts } from '../queues/memory-queue.js';
import { MemoryRetained } from './retained-store.js';
import type { SessionRecord, Storage } from './storage.js';

/** The record of a session that ends with the process. The session itself holds all but its queue. */
export class MemorySession implements SessionRecord {
  readonly isStored = false;
  readonly queue: MemoryQueue;

  constructor(parts: MemoryQueueParts) {
    this.queue = new MemoryQueue(parts);
  }

  save(): void {}
  addSubscription(): void {}
  removeSubscription(): void {}
  addReceipt(): void {}
  removeReceipt(): void {}
  remove(): void {}
}

/** The storage of a broker that has no store. */
export class MemoryStorage implements Storage {
  readonly isDurable = false;
  readonly retained = new MemoryRetained();
  readonly isBehind = false;
  readonly lastError = undefined;
  readonly #parts: MemoryQueueParts;

  constructor(parts: MemoryQueueParts) {
    this.#parts = parts;
  }

  addMessage(): number {
    return REASON.success;
  }

  addSession(): SessionRecord {
    return new MemorySession(this.#parts);
  }

  whenSaved(callback: () => void): void {
    callback();
  }

  whenReady(callback: () => void): void {
    callback();
  }

  saveWill(): void {}
  removeWill(): void {}
  close(): void {}
}
