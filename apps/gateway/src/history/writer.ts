import type { Queryable } from '@ferrule/db';
import { matchesTopic } from '@ferrule/mqtt';
import type { Storage } from '../storage/open-storage.js';
import { BLOCK_MESSAGES, indexTail } from './indexing.js';
import { insertAll } from './insert.js';
import { KnownTopics } from './known-topics.js';
import type { StoredMessage } from './stored-message.js';

/** To be called once the transaction is committed. */
export type Confirm = () => void;

/** Appends to the history, in a transaction of the caller's. */
export class HistoryWriter {
  storedCount = 0;
  readonly #storage: Storage;
  readonly #noStore: readonly string[];
  readonly #onStored: (messages: readonly StoredMessage[]) => void;
  readonly #topics = new KnownTopics();

  constructor(
    storage: Storage,
    noStore: readonly string[],
    onStored: (messages: readonly StoredMessage[]) => void,
  ) {
    this.#storage = storage;
    this.#noStore = noStore;
    this.#onStored = onStored;
  }

  keeps(topic: string): boolean {
    return !this.#noStore.some((filter) => matchesTopic(filter, topic));
  }

  /** Takes a few statements for up to 2,048 messages, and gives each its id. */
  async append(tx: Queryable, messages: readonly StoredMessage[]): Promise<Confirm> {
    if (messages.length === 0) return () => {};
    const { head, dialect } = this.#storage;
    const position = await head.lock(tx);
    const learned = await this.#topics.record(tx, position.generation, messages);
    for (const message of messages) message.id = ++position.lastId;
    await tx.run(insertAll(dialect, messages, (topic) => this.#topics.idOf(topic, learned)));
    if (position.lastId - position.indexedId >= BLOCK_MESSAGES) {
      await indexTail(tx, position.indexedId, position.lastId);
      position.indexedId = position.lastId;
    }
    return () => {
      head.remember(position);
      this.#topics.remember(learned);
      this.storedCount += messages.length;
      this.#onStored(messages);
    };
  }
}
