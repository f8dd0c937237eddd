import { lastIdOf, unpack, type Parcel } from '../history/parcel.js';
import type { LoggedMessage } from '../history/reader.js';
import type { Cursor } from './cursors.js';

const MAX_BYTES = 8 * 1024 * 1024;
// A reader that lags further goes by the database, which knows what retention has deleted.
const KEPT_MS = 2000;

/** Keeps the latest parcels of messages, as the main thread hands them over. */
export class RecentParcels {
  readonly #parcels = new Set<Parcel>();
  #bytes = 0;
  #epoch = -1;
  /** Messages up to this one may have been deleted since they were packed. */
  #doubtfulId = Infinity;

  add(parcel: Parcel): void {
    this.#parcels.add(parcel);
    this.#bytes += bytesOf(parcel);
    setTimeout(this.#drop.bind(this, lastIdOf(parcel)), KEPT_MS).unref();
    for (const oldest of this.#parcels) if (this.#bytes > MAX_BYTES) this.#drop(lastIdOf(oldest));
  }

  /** The messages that follow the cursor without a gap, a parcel at a time. There may be none. */
  *after({ lastId, newestId, epoch }: Cursor): Generator<LoggedMessage[], void, void> {
    if (epoch > this.#epoch) [this.#epoch, this.#doubtfulId] = [epoch, newestId];
    if (lastId < this.#doubtfulId) return;
    let next = lastId + 1;
    for (const parcel of this.#parcels) {
      if (parcel.firstId > next || next > newestId) return;
      if (lastIdOf(parcel) < next) continue;
      yield unpack(parcel, next, newestId);
      next = lastIdOf(parcel) + 1;
    }
  }

  #drop(throughId: number): void {
    for (const parcel of this.#parcels) {
      if (parcel.firstId > throughId) return;
      this.#parcels.delete(parcel);
      this.#bytes -= bytesOf(parcel);
    }
  }
}

function bytesOf({ numbers, payloads }: Parcel): number {
  return numbers.byteLength + payloads.byteLength;
}
