import { sql, type Sql } from '@ferrule/db';
import type { Storage } from '../storage/open-storage.js';
import { readPosition } from './head.js';
import type { Sized } from './payloads.js';
import { findTopicIds } from './topics.js';

export interface Selection {
  /** An MQTT filter. */
  topic?: string | undefined;
  except?: readonly string[];
  /** From this time on, and before `until`. */
  since?: number | undefined;
  until?: number | undefined;
  /** The id that comes before the first, in the order asked for. */
  after?: number | undefined;
  order?: 'asc' | 'desc';
  limit?: number | undefined;
}

interface IdRange {
  first: number;
  last: number;
  isIndexed: boolean;
}

const ROWS_PER_CHUNK = 1000;
const WINDOW_GROWTH = 8;

/**
 * Reads the selected messages that were stored when it began, by id, as `m`. Each chunk is a short
 * statement of its own, so a slow reader holds no connection and no snapshot.
 */
export async function* scan<Row extends Sized>(
  storage: Storage,
  selection: Selection,
  columns: Sql,
): AsyncGenerator<Row[], void, void> {
  const { topic, except = [], order = 'asc' } = selection;
  // Read first: a message that is newer may belong to a topic that the list below lacks.
  const ranges = await findRanges(storage, selection);
  const isAnyTopic = (topic ?? '#') === '#' && except.length === 0;
  const topicIds = isAnyTopic ? undefined : await findTopicIds(storage.reads, topic, except);
  if (topicIds?.length === 0) return;
  const direction = order === 'asc' ? sql`asc` : sql`desc`;
  let wanted = selection.limit ?? Infinity;

  for (const range of order === 'asc' ? ranges : ranges.reverse()) {
    const source = sourceOf(storage, selection, topicIds, range.isIndexed);
    // The entries of several topics have to be sorted, so they are taken a window of ids at a time.
    let width = range.isIndexed && (topicIds?.length ?? 0) > 1 ? 4 * ROWS_PER_CHUNK : Infinity;
    while (range.first <= range.last && wanted > 0) {
      const limit = Math.min(wanted, ROWS_PER_CHUNK);
      const first = order === 'asc' ? range.first : Math.max(range.first, range.last - width);
      const last = order === 'asc' ? Math.min(range.last, range.first + width) : range.last;
      const rows = await storage.reads.all<Row>(sql`
        select m.id, length(payload) as bytes, ${columns} from messages m
        where m.id in (select id from ${source} and id between ${first} and ${last}
          order by id ${direction} limit ${limit})
        order by m.id ${direction}`);
      const fullAt = rows.length === limit ? rows.at(-1)?.id : undefined;
      if (order === 'asc') range.first = (fullAt ?? last) + 1;
      else range.last = (fullAt ?? first) - 1;
      if (rows.length < limit / WINDOW_GROWTH) width *= WINDOW_GROWTH;
      wanted -= rows.length;
      if (rows.length > 0) yield rows;
    }
  }
}

/** The blocks that overlap the times asked for, and the tail. */
async function findRanges(
  { reads }: Storage,
  { since, until, after, order = 'asc' }: Selection,
): Promise<IdRange[]> {
  const { lastId, indexedId } = await readPosition(reads);
  const indexed = { first: 1, last: indexedId, isIndexed: true };
  if (since !== undefined || until !== undefined) {
    const found = await reads.one<{ first: number | null; last: number | null }>(sql`
      select min(first_id) as first, max(last_id) as last from blocks
      where max_time >= ${since ?? Number.MIN_SAFE_INTEGER}
        and min_time < ${until ?? Number.MAX_SAFE_INTEGER}`);
    indexed.first = found?.first ?? 1;
    indexed.last = Math.min(found?.last ?? 0, indexedId);
  }
  const ranges = [indexed, { first: indexedId + 1, last: lastId, isIndexed: false }];
  if (after === undefined) return ranges;
  return ranges.map((range) =>
    order === 'asc'
      ? { ...range, first: Math.max(range.first, after + 1) }
      : { ...range, last: Math.min(range.last, after - 1) },
  );
}

/** A table with ids, and the tests on it. */
function sourceOf(
  { dialect }: Storage,
  { topic, since, until }: Selection,
  topicIds: readonly number[] | undefined,
  isIndexed: boolean,
): Sql {
  const usesIndex = isIndexed && topicIds !== undefined;
  const time = usesIndex ? sql`(select time from messages where id = entry.id)` : sql`time`;
  const tests = [sql`true`];
  if (topicIds?.length === 1) tests.push(sql`topic_id = ${topicIds[0]}`);
  else if (topicIds) tests.push(dialect.among(sql`topic_id`, topicIds));
  // A first wildcard does not match `$`, and `%` is the character after that.
  else if (topic === '#')
    tests.push(sql`topic_id not in (select id from topics where name >= '$' and name < '%')`);
  if (since !== undefined) tests.push(sql`${time} >= ${since}`);
  if (until !== undefined) tests.push(sql`${time} < ${until}`);
  const table = usesIndex ? sql`messages_by_topic entry` : sql`messages`;
  return sql`${table} where ${sql.join(tests, sql` and `)}`;
}
