import type { Timer } from '@ferrule/base';
import { Queue } from '@ferrule/base/internal';
import type { Basics } from '../basics.js';
import type { Storage } from '../stores/storage.js';

interface Parts extends Pick<Basics, 'clock'> {
  readonly storage: Pick<Storage, 'isBehind' | 'whenReady'>;
}

/** One long packet, from its header to its last byte. */
export interface Admission {
  readonly bytes: number;
  readonly onAdmitted: () => void;
  state: 'waiting' | 'reading' | 'over';
  lapse?: Timer;
}

const MAX_READING_BYTES = 16 * 1024 * 1024;
// After this a packet is read on, and no longer counts, so that a slow link holds nobody up.
const LAPSE_MS = 250;

/** Lets only a few long packets be read at a time, and none while the store is behind. */
export class LongPacketGate {
  readonly #parts: Parts;
  readonly #waiting = new Queue<Admission>();
  #readingBytes = 0;
  #awaitsStorage = false;

  constructor(parts: Parts) {
    this.#parts = parts;
  }

  /** `onAdmitted` may be called at once. */
  enter(bytes: number, onAdmitted: () => void): Admission {
    const admission: Admission = { bytes, onAdmitted, state: 'waiting' };
    this.#waiting.push(admission);
    this.#advance(false);
    return admission;
  }

  /** The packet has come, or its connection has ended. */
  leave(admission: Admission): void {
    if (admission.state === 'reading') this.#readingBytes -= admission.bytes;
    admission.state = 'over';
    admission.lapse?.cancel();
    this.#advance(false);
  }

  #advance(isOurTurn: boolean): void {
    const { clock, storage } = this.#parts;
    while (this.#waiting.length > 0) {
      const next = this.#waiting.peek() as Admission;
      const isWaiting = next.state === 'waiting';
      const isFull = this.#readingBytes > 0 && this.#readingBytes + next.bytes > MAX_READING_BYTES;
      if (isWaiting && isFull) return;
      if (isWaiting && storage.isBehind && !isOurTurn) return this.#awaitStorage();
      this.#waiting.shift();
      if (!isWaiting) continue;
      next.state = 'reading';
      next.lapse = clock.setTimer(LAPSE_MS, () => this.leave(next));
      this.#readingBytes += next.bytes;
      next.onAdmitted();
    }
  }

  #awaitStorage(): void {
    if (this.#awaitsStorage) return;
    this.#awaitsStorage = true;
    this.#parts.storage.whenReady(() => {
      this.#awaitsStorage = false;
      this.#advance(true);
    });
  }
}
