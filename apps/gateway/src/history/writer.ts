import { sql, type Queryable } from '@ferrule/db';
import { matchesTopic } from '@ferrule/mqtt';
import type { Dialect } from '../storage/dialect.js';
import { readHead } from './head.js';
import { BLOCK_MESSAGES, indexTail } from './indexing.js';
import { insertAll } from './insert.js';
import { KnownTopics } from './known-topics.js';
import type { StoredMessage } from './stored-message.js';

/** To be called once the transaction is committed. */
export type Confirm = () => void;

/** Appends to the history, in a transaction of the caller's. */
export class HistoryWriter {
  storedCount = 0;
  readonly #dialect: Dialect;
  readonly #noStore: readonly string[];
  readonly #onStored: (messages: readonly StoredMessage[]) => void;
  readonly #topics = new KnownTopics();

  constructor(
    dialect: Dialect,
    noStore: readonly string[],
    onStored: (messages: readonly StoredMessage[]) => void,
  ) {
    this.#dialect = dialect;
    this.#noStore = noStore;
    this.#onStored = onStored;
  }

  keeps(topic: string): boolean {
    return !this.#noStore.some((filter) => matchesTopic(filter, topic));
  }

  /** Takes a few statements for up to 2,048 messages, and gives each its id. */
  async append(tx: Queryable, messages: readonly StoredMessage[]): Promise<Confirm> {
    if (messages.length === 0) return () => {};
    const head = await readHead(tx, this.#dialect.lock);
    const learned = await this.#topics.record(tx, head.generation, messages);
    let { lastId } = head;
    for (const message of messages) message.id = ++lastId;
    await Promise.all([
      tx.run(insertAll(this.#dialect, messages, (topic) => this.#topics.idOf(topic, learned))),
      tx.run(sql`update history set last_id = ${lastId}`),
    ]);
    if (lastId - head.indexedId >= BLOCK_MESSAGES) await indexTail(tx, head.indexedId, lastId);
    return () => {
      this.#topics.remember(learned);
      this.storedCount += messages.length;
      this.#onStored(messages);
    };
  }
}
