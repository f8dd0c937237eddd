import type { BrokerMessage } from '../../broker-message.js';
import { MemoryRetained } from '../retained-store.js';
import type { Journal } from './journal.js';
import type { MessageRows } from './message-rows.js';

/** Retained messages in the store. They are also in memory, which `maxRetainedBytes` bounds. */
export class StoredRetained extends MemoryRetained {
  readonly #journal: Journal;
  readonly #messages: MessageRows;

  constructor(journal: Journal, messages: MessageRows) {
    super();
    this.#journal = journal;
    this.#messages = messages;
  }

  /** For a message that the store already lists. */
  restore(message: BrokerMessage): void {
    super.add(message);
  }

  override add(message: BrokerMessage): void {
    super.add(message);
    this.#journal.put('retained', this.#messages.refer(message).id, {}, true);
  }

  override remove(message: BrokerMessage): void {
    super.remove(message);
    if (!message.row) return;
    this.#journal.remove('retained', message.row.id);
    this.#messages.letGo(message.row);
  }
}
