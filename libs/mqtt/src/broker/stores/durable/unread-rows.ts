import type { Basics } from '../../basics.js';
import type { Delivery } from '../../routing/router.js';
import { saved } from '../storage.js';
import type { DeliveryRows } from './delivery-rows.js';
import type { Journal } from './journal.js';
import type { PageEntry, QueueReader } from './queue-reader.js';
import { FULL_PAGE } from './queue-window.js';
import type { PageRequest, PageSize, Payloads } from '../store.js';

export interface UnreadRowsParts extends Pick<Basics, 'log' | 'stats'> {
  readonly journal: Journal;
  readonly reader: QueueReader;
}

/** The part of a stored queue that is on disk alone: every queued row above `afterId`. */
export class UnreadRows {
  messages = 0;
  bytes = 0;
  afterId = 0;
  /** No row of the queue has a higher id. */
  lastId: number;
  readonly #sessionId: number;
  readonly #rows: DeliveryRows;
  readonly #parts: UnreadRowsParts;
  /** Changes whenever a page that is being read would no longer be the next. */
  #version = 0;
  /** The rows of a session that has ended wait for nobody. */
  #isAbandoned = false;

  constructor(sessionId: number, rows: DeliveryRows, parts: UnreadRowsParts) {
    this.#sessionId = sessionId;
    this.#rows = rows;
    this.#parts = parts;
    this.lastId = parts.journal.lastSavedId;
  }

  count(moreMessages: number, moreBytes: number): void {
    this.messages += moreMessages;
    this.bytes += moreBytes;
    if (!this.#isAbandoned) this.#parts.stats.queuedMessages += moreMessages;
  }

  abandon(): void {
    this.#parts.stats.queuedMessages -= this.messages;
    this.#isAbandoned = true;
  }

  /** Starts again before a row, if that is earlier, and voids the page that is being read. */
  rewind(rowId: number): void {
    this.afterId = Math.min(this.afterId, rowId - 1);
    this.#version++;
  }

  /** Gives the next page to `take`, unless it has been voided or is not committed yet. */
  async readPage(
    size: PageSize,
    payloads: Payloads,
    take: (delivery: Delivery) => void,
  ): Promise<void> {
    const { journal, log } = this.#parts;
    const version = this.#version;
    const upToId = journal.lastSavedId;
    const page = await this.#read({ afterId: this.afterId, upToId }, size, payloads);
    if (version !== this.#version) return;
    for (const entry of page) {
      this.afterId = entry.id;
      this.count(-1, -entry.bytes);
      if (entry.delivery) take(entry.delivery);
      else this.#removeDamaged(entry);
    }
    if (page.length > 0 || this.messages <= 0) return;
    if (upToId < this.lastId) return saved(journal);
    log.error({ code: 'MQTT_STORE_DAMAGED' }, `${this.messages} queued messages are missing`);
    this.#rows.count(-this.messages, -this.bytes);
    this.count(-this.messages, -this.bytes);
  }

  /** Removes the rows that `isRemoved` picks, with a commit after each page. */
  async removeWhere(payloads: Payloads, isRemoved: (each: Delivery) => boolean): Promise<void> {
    const { journal } = this.#parts;
    const upToId = this.lastId;
    for (let { afterId } = this; ;) {
      await saved(journal);
      const page = await this.#read({ afterId, upToId }, FULL_PAGE, payloads);
      if (page.length === 0) return;
      for (const entry of page) {
        afterId = entry.id;
        if (entry.delivery && !isRemoved(entry.delivery)) continue;
        this.count(-1, -entry.bytes);
        if (entry.delivery) this.#rows.remove(entry.delivery);
        else this.#removeDamaged(entry);
      }
    }
  }

  #read(range: PageRequest['range'], size: PageSize, payloads: Payloads): Promise<PageEntry[]> {
    return this.#parts.reader.read({ sessionId: this.#sessionId, range, size, payloads });
  }

  #removeDamaged({ id, bytes }: PageEntry): void {
    this.#parts.journal.remove('deliveries', id);
    this.#rows.count(-1, -bytes);
  }
}
