import type { Queryable } from '@ferrule/db';
import type { Head } from './head.js';
import { BLOCK_MESSAGES, indexTail } from './indexing.js';
import { insertAll } from './insert.js';
import { KnownTopics } from './known-topics.js';
import type { LoggedMessage } from './reader.js';

/** To be called once the transaction is committed. */
export type Confirm = () => void;

/** Appends to the history, in a transaction of the caller's. */
export class HistoryWriter {
  readonly #head: Head;
  readonly #topics = new KnownTopics();

  constructor(head: Head) {
    this.#head = head;
  }

  /** Takes a few statements for up to 2,048 messages, and gives each its ids. */
  async append(tx: Queryable, messages: readonly LoggedMessage[]): Promise<Confirm> {
    const position = await this.#head.lock(tx);
    const learned = await this.#topics.record(tx, position.generation, messages);
    for (const message of messages) message.id = ++position.lastId;
    await insertAll(tx, messages);
    if (position.lastId - position.indexedId >= BLOCK_MESSAGES) await indexTail(tx, position);
    return () => {
      this.#head.remember(position);
      this.#topics.remember(learned);
    };
  }
}
