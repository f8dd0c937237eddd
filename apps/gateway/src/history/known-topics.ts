import { sql, type Queryable } from '@ferrule/db';
import { FieldList } from './field-list.js';
import { shapeOf } from './shape.js';
import type { StoredMessage } from './stored-message.js';
import { chartableFields, MAX_FIELDS_PER_TOPIC, parsePayload } from './values.js';

export interface KnownTopic {
  id: number;
  fields: FieldList;
  /** Of a payload that has nothing to add to that list. */
  shape: string | undefined;
}

/** What one transaction has found or made in `topics`. It counts once that is committed. */
export interface Learned {
  generation: number;
  topics: Map<string, KnownTopic>;
}

// Past this, all are forgotten and read again.
const MAX_REMEMBERED_BYTES = 256 * 1024 * 1024;
// What a topic and a field take besides their text, roughly.
const TOPIC_BYTES = 300;
const FIELD_BYTES = 50;

/** Remembers the rows of `topics`, so that a commit touches them only for what is new. */
export class KnownTopics {
  readonly #topics = new Map<string, KnownTopic>();
  #generation = 0;
  #bytes = 0;

  /** Gives each message's topic a row that lists its fields. The caller holds the head's lock. */
  async record(
    tx: Queryable,
    generation: number,
    messages: readonly StoredMessage[],
  ): Promise<Learned> {
    if (generation !== this.#generation || this.#bytes > MAX_REMEMBERED_BYTES) {
      this.#topics.clear();
      this.#generation = generation;
      this.#bytes = 0;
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
      this.#bytes += bytesOf(name, topic) - bytesOf(name, this.#topics.get(name));
      this.#topics.set(name, topic);
    }
  }

  #findNews(messages: readonly StoredMessage[]): Map<string, FieldList> {
    const news = new Map<string, FieldList>();
    for (const { topic, payload } of messages) {
      const known = this.#topics.get(topic);
      if (known && known.fields.size >= MAX_FIELDS_PER_TOPIC) continue;
      const shape = shapeOf(payload);
      if (shape !== undefined && shape === known?.shape) continue;
      const fields = chartableFields(parsePayload(payload));
      const fresh = known?.fields.newAmong(fields) ?? fields;
      if (!known || fresh.length > 0)
        news.set(topic, (news.get(topic) ?? new FieldList()).add(fresh));
      // Without fields it may be broken, as by a number like 01, where another of its shape is not.
      else if (fields.length > 0) this.#noteShape(known, shape);
    }
    return news;
  }

  #noteShape(topic: KnownTopic, shape: string | undefined): void {
    this.#bytes += (shape?.length ?? 0) - (topic.shape?.length ?? 0);
    topic.shape = shape;
  }
}

async function saveNews(
  tx: Queryable,
  news: ReadonlyMap<string, FieldList>,
): Promise<Map<string, KnownTopic>> {
  const fresh = [...news].map(([name, fields]) => sql`(${name}, ${JSON.stringify(fields)})`);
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
      const fields = new FieldList(stored).add(news.get(name)?.toJSON() ?? []);
      topics.set(name, { id, fields, shape: undefined });
      if (fields.size === stored.length) return undefined;
      return tx.run(sql`update topics set fields = ${JSON.stringify(fields)} where id = ${id}`);
    }),
  );
  return topics;
}

function bytesOf(name: string, topic: KnownTopic | undefined): number {
  if (!topic) return 0;
  const { fields, shape = '' } = topic;
  return TOPIC_BYTES + name.length + fields.bytes + FIELD_BYTES * fields.size + shape.length;
}
