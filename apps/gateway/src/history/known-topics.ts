import { sql, type Queryable } from '@ferrule/db';
import { shapeOf } from './shape.js';
import type { StoredMessage } from './stored-message.js';
import { chartableFields, MAX_FIELDS_PER_TOPIC, parsePayload } from './values.js';

export interface KnownTopic {
  id: number;
  fields: Set<string>;
  /** Of a payload whose fields are all in that list. */
  shape: number | undefined;
}

/** What one transaction has found or made in `topics`. It counts once that is committed. */
export interface Learned {
  generation: number;
  topics: Map<string, KnownTopic>;
}

// Topics and their fields, counted together. Past this, all are forgotten and read again.
const MAX_REMEMBERED = 2_000_000;

/** Remembers the rows of `topics`, so that a commit touches them only for what is new. */
export class KnownTopics {
  readonly #topics = new Map<string, KnownTopic>();
  #generation = 0;
  #remembered = 0;

  /** Gives each message's topic a row that lists its fields. The caller holds the head's lock. */
  async record(
    tx: Queryable,
    generation: number,
    messages: readonly StoredMessage[],
  ): Promise<Learned> {
    if (generation !== this.#generation || this.#remembered > MAX_REMEMBERED) {
      this.#topics.clear();
      this.#generation = generation;
      this.#remembered = 0;
    }
    const news = this.#findNews(messages);
    return {
      generation,
      topics: news.size > 0 ? await saveNews(tx, news) : new Map<string, KnownTopic>(),
    };
  }

  idOf(topic: string, learned: Learned): number {
    return ((learned.topics.get(topic) ?? this.#topics.get(topic)) as KnownTopic).id;
  }

  remember({ generation, topics }: Learned): void {
    if (generation !== this.#generation) return;
    for (const [name, topic] of topics) {
      this.#remembered += topic.fields.size - (this.#topics.get(name)?.fields.size ?? -1);
      this.#topics.set(name, topic);
    }
  }

  #findNews(messages: readonly StoredMessage[]): Map<string, Set<string>> {
    const news = new Map<string, Set<string>>();
    for (const { topic, payload } of messages) {
      const known = this.#topics.get(topic);
      if (known && known.fields.size >= MAX_FIELDS_PER_TOPIC) continue;
      const shape = shapeOf(payload);
      if (shape !== undefined && shape === known?.shape) continue;
      const fields = chartableFields(parsePayload(payload));
      if (!known || !fields.every((field) => known.fields.has(field)))
        news.set(topic, addFields(news.get(topic) ?? new Set(), fields));
      // Without fields it may be broken, as by a number like 01, where another of its shape is not.
      else if (fields.length > 0) known.shape = shape;
    }
    return news;
  }
}

async function saveNews(
  tx: Queryable,
  news: ReadonlyMap<string, Set<string>>,
): Promise<Map<string, KnownTopic>> {
  const fresh = [...news].map(([name, fields]) => sql`(${name}, ${JSON.stringify([...fields])})`);
  const [, rows] = await Promise.all([
    tx.run(sql`insert into topics (name, fields) values ${sql.join(fresh)} on conflict do nothing`),
    tx.all<{ id: number; name: string; fields: string }>(
      sql`select id, name, fields from topics where name in (${sql.join([...news.keys()])})`,
    ),
  ]);
  const topics = new Map<string, KnownTopic>();
  await Promise.all(
    rows.map(({ id, name, fields: json }) => {
      const stored = JSON.parse(json) as string[];
      const fields = addFields(new Set(stored), news.get(name) ?? []);
      topics.set(name, { id, fields, shape: undefined });
      if (fields.size === stored.length) return undefined;
      return tx.run(
        sql`update topics set fields = ${JSON.stringify([...fields])} where id = ${id}`,
      );
    }),
  );
  return topics;
}

function addFields(fields: Set<string>, more: Iterable<string>): Set<string> {
  for (const field of more) if (fields.size < MAX_FIELDS_PER_TOPIC) fields.add(field);
  return fields;
}
