import { sql, type Database, type Sql } from '@ferrule/db';
import { matchesTopic } from '@ferrule/mqtt';
import type { StoredMessage } from './stored-message.js';

export interface PageQuery {
  topic?: string | undefined;
  /** From this time on, and before `until`. */
  since?: number | undefined;
  until?: number | undefined;
  /** The id at which the page before ended. */
  after?: number | undefined;
  limit: number;
  order: 'asc' | 'desc';
}

export interface TopicSummary {
  count: number;
  fields: string[];
  latest: StoredMessage;
}

interface Sized {
  id: number;
  bytes: number;
}

interface TopicRow extends Sized {
  name: string;
  count: number;
  fields: string;
}

// A page ends early here, so that 10,000 large payloads cannot fill the memory.
const MAX_PAGE_BYTES = 8 * 1024 * 1024;
const TOPICS_PER_PAGE = 1000;

/** Reads the history a page at a time. */
export class HistoryReader {
  readonly #db: Database;

  constructor(db: Database) {
    this.#db = db;
  }

  async page({
    topic,
    since,
    until,
    after,
    limit,
    order,
  }: PageQuery): Promise<{ messages: StoredMessage[]; hasMore: boolean }> {
    const tests = [sql`true`];
    if (since !== undefined) tests.push(sql`time >= ${since}`);
    if (until !== undefined) tests.push(sql`time < ${until}`);
    if (after !== undefined)
      tests.push(order === 'asc' ? sql`m.id > ${after}` : sql`m.id < ${after}`);
    if (topic !== undefined) tests.push(...(await this.#topicTests(topic)));
    const found = await this.#db.all<Sized>(sql`
      select m.id, length(payload) + length(name) + coalesce(length(client), 0) as bytes
      from messages m cross join topics t on t.id = topic_id
      where ${sql.join(tests, sql` and `)}
      order by m.id ${order === 'asc' ? sql`asc` : sql`desc`} limit ${limit + 1}`);
    const page = withinBudget(found.slice(0, limit));
    return { messages: await this.#load(page), hasMore: page.length < found.length };
  }

  /** Pages of topics in the order of their names. None is empty. */
  async *topics(filter: string | undefined): AsyncGenerator<TopicSummary[], void, void> {
    for (let after = ''; ;) {
      const found = await this.#db.all<TopicRow>(sql`
        select m.id, length(payload) + length(name) + length(fields) as bytes, name, count, fields
        from topics t cross join messages m on m.id = (select max(id) from messages where topic_id = t.id)
        where name > ${after} and ${mayMatch(filter ?? '#')} order by name limit ${TOPICS_PER_PAGE}`);
      const page = withinBudget(found);
      if (page.length === 0) return;
      after = page.at(-1)?.name ?? '';
      const wanted = page.filter(({ name }) => filter === undefined || matchesTopic(filter, name));
      const latest = await this.#load(wanted);
      const summaries = wanted.map(({ count, fields }, i) => ({
        count,
        fields: JSON.parse(fields) as string[],
        latest: latest[i] as StoredMessage,
      }));
      if (summaries.length > 0) yield summaries;
    }
  }

  async #topicTests(filter: string): Promise<Sql[]> {
    if (filter === '#') return [sql`substr(name, 1, 1) <> '$'`];
    // Read first: a message that is newer may belong to a topic that the list below lacks.
    const newest = await this.#db.one<{ id: number | null }>('select max(id) as id from messages');
    const candidates = await this.#db.all<{ id: number; name: string }>(
      sql`select id, name from topics where ${mayMatch(filter)}`,
    );
    const ids = candidates.filter(({ name }) => matchesTopic(filter, name)).map(({ id }) => id);
    return [
      sql`topic_id in (select value from json_each(${ids}))`,
      sql`+m.id <= ${newest?.id ?? 0}`,
    ];
  }

  /** In the order given. */
  async #load(wanted: readonly Sized[]): Promise<StoredMessage[]> {
    const rows = await this.#db.all<StoredMessage>(sql`
      select m.id, name as topic, time, client, qos, retain, payload
      from json_each(${wanted.map(({ id }) => id)}) wanted
        cross join messages m on m.id = wanted.value cross join topics t on t.id = topic_id
      order by wanted.key`);
    return rows.map((row) => ({ ...row, retain: Boolean(row.retain) }));
  }
}

/** Narrows the topics, by index, to those that start as the filter does. */
function mayMatch(filter: string): Sql {
  const wildcard = filter.search(/\/?[+#]/);
  if (wildcard < 0) return sql`name = ${filter}`;
  const start = filter.slice(0, wildcard);
  // `0` is the character after `/`.
  return wildcard === 0 ? sql`true` : sql`name >= ${start} and name < ${`${start}0`}`;
}

function withinBudget<Row extends Sized>(rows: readonly Row[]): Row[] {
  let bytes = 0;
  return rows.filter((row, index) => (bytes += row.bytes) <= MAX_PAGE_BYTES || index === 0);
}
