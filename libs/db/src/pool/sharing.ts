import { systemClock } from '@ferrule/base/internal';
import type { PoolSlot } from './pool-slot.js';

// These bound how many calls a read can hold up if for once it is slow, and keep later ones away.
const MAX_SHARERS = 15;
const OPEN_FOR_MS = 1;

/** Lets quick reads that would have to wait go out behind another, in the same write. */
export class Sharing {
  /** Of the borrowers who are not the first of their connection. */
  count = 0;
  #slot: PoolSlot | undefined;
  #openedAt = 0;

  /** The slot has just been lent for a quick read. False if its engine takes one at a time. */
  open(slot: PoolSlot): boolean {
    if (!slot.connection.canPipeline) return false;
    this.#slot = slot;
    this.#openedAt = systemClock.monotonic();
    return true;
  }

  join(): PoolSlot | undefined {
    const slot = this.#slot;
    if (!slot?.connection.isOpen || slot.sharers === MAX_SHARERS) return undefined;
    if (systemClock.monotonic() - this.#openedAt > OPEN_FOR_MS) return undefined;
    slot.sharers++;
    this.count++;
    return slot;
  }

  /** Whether others still use the slot. */
  leave(slot: PoolSlot): boolean {
    if (slot === this.#slot) this.#slot = undefined;
    if (slot.sharers === 0) return false;
    slot.sharers--;
    this.count--;
    return true;
  }
}
