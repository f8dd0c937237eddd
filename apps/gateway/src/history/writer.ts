import { sql, type Queryable, type Sql } from '@ferrule/db';
import { matchesTopic } from '@ferrule/mqtt';
import type { Dialect } from '../storage/dialect.js';
import { readHead } from './head.js';
import { BLOCK_MESSAGES, indexTail } from './indexing.js';
import { KnownTopics, type Learned } from './known-topics.js';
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
      tx.run(this.#insert(head.lastId + 1, messages, learned)),
      tx.run(sql`update history set last_id = ${lastId}`),
    ]);
    if (lastId - head.indexedId >= BLOCK_MESSAGES) await indexTail(tx, head.indexedId, lastId);
    return () => {
      this.#topics.remember(learned);
      this.storedCount += messages.length;
      this.#onStored(messages);
    };
  }

  /** One text with three values whatever the count, since binding a value costs more than a row. */
  #insert(firstId: number, messages: readonly StoredMessage[], learned: Learned): Sql {
    const { items, number, slice } = this.#dialect;
    // SQLite takes an empty blob for NULL when it cuts a piece out of it.
    const payloads = Buffer.concat([...messages.map(({ payload }) => payload), Buffer.of(0)]);
    let from = 1;
    const rows = messages.map(({ topic, time, client, qos, retain, payload: { length } }) => {
      const topicId = this.#topics.idOf(topic, learned);
      return [topicId, time, client, qos, Number(retain), (from += length) - length, length];
    });
    return sql`insert into messages
      select key + ${firstId}, ${number(sql`0`)}, ${number(sql`1`)}, value ->> 2, ${number(sql`3`)},
        ${number(sql`4`)}, ${slice(payloads, number(sql`5`), number(sql`6`))}
      from ${items(JSON.stringify(rows))}`;
  }
}
