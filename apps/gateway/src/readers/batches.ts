import { readMessages } from '../history/reader.js';
import type { StoredMessage } from '../history/stored-message.js';
import type { Storage } from '../storage/open-storage.js';
import type { Cursor } from './cursors.js';

export interface Batch {
  messages: readonly StoredMessage[];
  /** Where the cursor stands after it. */
  lastId: number;
  isFull: boolean;
}

// All that is made of a batch lives until it is saved, so a larger one costs memory and collection.
const MAX_MESSAGES = 8192;
const ENOUGH_BYTES = 1024 * 1024;
const KEPT_BATCHES = 3;
const KEPT_MS = 1000;

/** Reads the log for the readers. Those that keep up with each other share one reading of it. */
export class Batches {
  /** Once this many have had a batch, it is let go, before the collector has to move it. */
  readerCount = Infinity;
  readonly #storage: Storage;
  readonly #recent = new Set<{ from: Cursor; batch: Promise<Batch>; takers: number }>();
  readonly #expiry = setTimeout(() => this.#recent.clear(), KEPT_MS).unref();

  constructor(storage: Storage) {
    this.#storage = storage;
  }

  async after(cursor: Cursor): Promise<Batch> {
    for (const known of this.#recent) {
      const { from, batch } = known;
      if (from.epoch !== cursor.epoch || from.lastId > cursor.lastId) continue;
      if (from.newestId <= cursor.lastId) continue;
      const shared = await batch.catch(() => undefined);
      if (!shared || shared.lastId <= cursor.lastId) continue;
      if (++known.takers >= this.readerCount) this.#recent.delete(known);
      if (from.lastId === cursor.lastId) return shared;
      return { ...shared, messages: shared.messages.filter(({ id }) => id > cursor.lastId) };
    }
    const entry = { from: cursor, batch: this.#read(cursor), takers: 1 };
    const [oldest] = this.#recent.add(entry);
    if (oldest && this.#recent.size > KEPT_BATCHES) this.#recent.delete(oldest);
    this.#expiry.refresh();
    return entry.batch;
  }

  async #read({ lastId: after, newestId: through }: Cursor): Promise<Batch> {
    const selection = { after, through, limit: MAX_MESSAGES };
    const messages: StoredMessage[] = [];
    let bytes = 0;
    for await (const some of readMessages(this.#storage, selection, ENOUGH_BYTES)) {
      for (const message of some) {
        bytes += message.payload.length;
        if (messages.push(message) === MAX_MESSAGES || bytes >= ENOUGH_BYTES)
          return { messages, lastId: message.id, isFull: true };
      }
    }
    return { messages, lastId: through, isFull: false };
  }
}
