import { toColumns } from '../../../sql/content-columns.js';
import type { BrokerMessage, MessageRow } from '../../broker-message.js';
import type { Journal } from './journal.js';

/**
 * Stores a message once, for as long as a delivery or a retained topic refers to it. While all those
 * are in memory, a count tells when it can go. Otherwise the commit has to look.
 */
export class MessageRows {
  readonly #journal: Journal;

  constructor(journal: Journal) {
    this.#journal = journal;
  }

  refer(message: BrokerMessage): MessageRow {
    const row = message.row && this.#isThere(message.row) ? message.row : this.#add(message);
    row.inMemory++;
    return row;
  }

  /** The reference stays, but on disk alone. */
  spill(row: MessageRow): void {
    row.inMemory--;
    row.onDisk++;
    row.referredInBatch = this.#journal.batchNumber;
  }

  /** `onDisk` is for a reference that was spilled, and is taken back before its commit. */
  letGo(row: MessageRow, reference: 'inMemory' | 'onDisk' = 'inMemory'): void {
    if (reference === 'inMemory') row.referredInBatch = this.#journal.batchNumber;
    row[reference]--;
    if (row.inMemory > 0) return;
    if (row.onDisk > 0) return this.#journal.removeIfUnused(row.id);
    row.referredInBatch = undefined;
    this.#journal.removeMessage(row.id);
  }

  /** A commit removes unused messages last, so a reference that joins the batch is in time. */
  #isThere({ inMemory, referredInBatch }: MessageRow): boolean {
    return inMemory > 0 || referredInBatch === this.#journal.batchNumber;
  }

  #add(message: BrokerMessage): MessageRow {
    const { receivedAt, heldSince } = message;
    const id = this.#journal.add('messages', {
      ...toColumns(message),
      received_at: receivedAt,
      held_since: heldSince === undefined ? null : Math.floor(heldSince),
    });
    return (message.row = { id, inMemory: 0, onDisk: 0, referredInBatch: undefined });
  }
}

/** For a message that was read with one of its references, and may have any number of others. */
export function loadedRow(id: number): MessageRow {
  return { id, inMemory: 1, onDisk: Infinity, referredInBatch: undefined };
}
