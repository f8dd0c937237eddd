import { sql, type Database, type Sql } from '@ferrule/db';
import { matchesTopic } from '@ferrule/mqtt';
import type { Storage } from '../storage/open-storage.js';
import { SMALL_PAYLOAD, withPayloads, type Sized } from './payloads.js';

export interface TopicSummary {
  topic: string;
  count: number;
  /** A JSON array. */
  fields: string;
  /** These three are of the latest message. */
  id: number;
  time: number;
  payload: Buffer;
}

interface Named {
  topic: string;
}

const TOPICS_PER_PAGE = 2000;

/** The ids of the topics that a filter matches, but for those that one of `except` does. */
export async function findTopicIds(
  db: Database,
  filter: string | undefined,
  except: readonly string[] = [],
): Promise<number[]> {
  const ids: number[] = [];
  const select = (page: Sql): Sql => sql`select id, name as topic from ${page}`;
  for await (const topics of matching<Named & { id: number }>(db, filter, select)) {
    for (const { id, topic } of topics)
      if (!except.some((other) => matchesTopic(other, topic))) ids.push(id);
  }
  return ids;
}

/** Pages of topics in the order of their names. None is empty. */
export async function* listTopics(
  storage: Storage,
  filter: string | undefined,
): AsyncGenerator<TopicSummary[], void, void> {
  // One statement, so that a block that is indexed meanwhile is counted once.
  const select = (page: Sql): Sql => sql`
    with t as materialized (select * from ${page})
    select name as topic, fields, indexed_count + coalesce(added, 0) as count,
      m.id, time, length(payload) + length(fields) as bytes, ${SMALL_PAYLOAD}
    from t
    left join (
      select topic_id, count(*) as added, max(id) as last_id from messages
      where id > (select indexed_id from history) and id <= (select max(id) from messages)
      group by topic_id
    ) tail on tail.topic_id = t.id
    left join messages m on m.id =
      coalesce(last_id, (select max(id) from messages_by_topic where topic_id = t.id))
    order by name`;
  type Row = Omit<TopicSummary, 'payload'> & Sized;
  yield* withPayloads(storage, matching<Row>(storage.reads, filter, select));
}

async function* matching<Row extends Named>(
  db: Database,
  filter: string | undefined,
  select: (page: Sql) => Sql,
): AsyncGenerator<Row[], void, void> {
  for (let after: string | undefined; ;) {
    const rows: Row[] = await db.all<Row>(
      select(sql`topics where ${mayMatch(filter ?? '#', after)}
        order by name limit ${TOPICS_PER_PAGE}`),
    );
    yield rows.filter(({ topic }) => filter === undefined || matchesTopic(filter, topic));
    if (rows.length < TOPICS_PER_PAGE) return;
    after = (rows.at(-1) as Row).topic;
  }
}

/** Narrows the topics, by index, to those that start as the filter does. */
function mayMatch(filter: string, after: string | undefined): Sql {
  const wildcard = filter.search(/\/?[+#]/);
  if (wildcard < 0) return sql`name = ${filter}`;
  const start = filter.slice(0, wildcard);
  // One lower bound, since SQLite would seek by either of two.
  const from = after === undefined ? sql`name >= ${start}` : sql`name > ${after}`;
  // `0` is the character after `/`.
  return wildcard === 0 ? from : sql`${from} and name < ${`${start}0`}`;
}
