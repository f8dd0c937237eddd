import { sql, type Queryable } from '@ferrule/db';
import type { LoggedMessage } from './reader.js';

/** What one transaction has found or made in `topics`. It counts once that is committed. */
export interface Learned {
  generation: number;
  ids: Map<string, number>;
}

// Past this, all are forgotten and read again.
const MAX_REMEMBERED_BYTES = 128 * 1024 * 1024;
// What a topic takes besides its name, roughly.
const TOPIC_BYTES = 100;

/** Remembers the ids of the topics, so that a commit touches `topics` only for a new one. */
export class KnownTopics {
  readonly #ids = new Map<string, number>();
  #generation = 0;
  #bytes = 0;

  /** Gives each message's topic a row, and sets its `topicId`. The caller holds the head's lock. */
  async record(
    tx: Queryable,
    generation: number,
    messages: readonly LoggedMessage[],
  ): Promise<Learned> {
    if (generation !== this.#generation || this.#bytes > MAX_REMEMBERED_BYTES) {
      this.#ids.clear();
      this.#generation = generation;
      this.#bytes = 0;
    }
    const unknown: LoggedMessage[] = [];
    for (const message of messages) {
      const id = this.#ids.get(message.topic);
      if (id === undefined) unknown.push(message);
      else message.topicId = id;
    }
    if (unknown.length === 0) return { generation, ids: new Map() };
    const ids = await findOrAdd(tx, [...new Set(unknown.map(({ topic }) => topic))]);
    for (const message of unknown) message.topicId = ids.get(message.topic) as number;
    return { generation, ids };
  }

  remember({ generation, ids }: Learned): void {
    if (generation !== this.#generation) return;
    for (const [name, id] of ids) {
      this.#bytes += TOPIC_BYTES + name.length;
      this.#ids.set(name, id);
    }
  }
}

async function findOrAdd(tx: Queryable, names: string[]): Promise<Map<string, number>> {
  const values = sql.join(names.map((name) => sql`(${name})`));
  const [, { rows }] = await Promise.all([
    tx.run(sql`insert into topics (name) values ${values} on conflict do nothing`),
    tx.query(sql`select name, id from topics where name in (${sql.join(names)})`),
  ]);
  return new Map(rows as [string, number][]);
}
