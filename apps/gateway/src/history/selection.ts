import { sql, type Sql } from '@ferrule/db';
import { matchesTopic } from '@ferrule/mqtt';
import { matcherOf, type TopicScope } from '../access/topic-scope.js';
import type { Storage } from '../storage/open-storage.js';

/** Which messages a query or a deletion is about. */
export interface Selection extends TopicScope {
  except?: readonly string[];
  /** From this time on, and before `until`. */
  since?: number | undefined;
  until?: number | undefined;
  /** The id that comes before the first, in the order asked for. */
  after?: number | undefined;
  /** The highest id. */
  through?: number | undefined;
  order?: 'asc' | 'desc';
  limit?: number | undefined;
}

/** A selection as rows and chunks are searched by it. Both ids are included. */
export interface Search {
  first: number;
  last: number;
  topics: TopicSet;
  since: number;
  until: number;
  order: 'asc' | 'desc';
}

export interface TopicSet {
  /** Rising. Absent where nearly all topics are in the set. */
  ids: readonly number[] | undefined;
  has(id: number): boolean;
  /** A test of the column `topic_id`. */
  test: Sql;
}

interface Named {
  topic: string;
}

const TOPICS_PER_PAGE = 2000;

/** Read `lastId` first: a message that is newer may belong to a topic that is not found here. */
export async function planSearch(
  storage: Storage,
  selection: Selection,
  lastId: number,
): Promise<Search> {
  const { after, through = lastId, order = 'asc' } = selection;
  const before = order === 'desc' ? (after ?? Infinity) : Infinity;
  return {
    first: order === 'asc' ? (after ?? 0) + 1 : 1,
    last: Math.min(lastId, through, before - 1),
    topics: await findTopics(storage, selection),
    since: selection.since ?? Number.MIN_SAFE_INTEGER,
    until: selection.until ?? Number.MAX_SAFE_INTEGER,
    order,
  };
}

async function findTopics(storage: Storage, selection: Selection): Promise<TopicSet> {
  const { topic, within, except = [] } = selection;
  const isPlain = except.length === 0 && within === undefined;
  if (isPlain && topic === undefined) return { ids: undefined, has: () => true, test: sql`true` };
  if (isPlain && topic === '#') {
    // A first wildcard does not match `$`, and `%` is the character after that.
    const hidden = sql`select id from topics where name >= '$' and name < '%'`;
    const ids = new Set((await storage.reads.query(hidden)).rows.flat());
    return { ids: undefined, has: (id) => !ids.has(id), test: sql`topic_id not in (${hidden})` };
  }
  const ids: number[] = [];
  const select = (page: Sql): Sql => sql`select id, name as topic from ${page}`;
  for await (const page of matchingTopics<Named & { id: number }>(storage, selection, select)) {
    for (const { id, topic: name } of page)
      if (!except.some((other) => matchesTopic(other, name))) ids.push(id);
  }
  ids.sort((a, b) => a - b);
  const set = new Set(ids);
  const test =
    ids.length === 1 ? sql`topic_id = ${ids[0]}` : storage.dialect.among(sql`topic_id`, ids);
  return { ids, has: (id) => set.has(id), test };
}

/** Pages of the topics that a filter or a scope matches, by name. `select` gets the rows that may. */
export async function* matchingTopics<Row extends Named>(
  { reads }: Storage,
  scope: TopicScope | string | undefined,
  select: (page: Sql) => Sql,
): AsyncGenerator<Row[], void, void> {
  const { topic: filter, within } = typeof scope === 'object' ? scope : { topic: scope };
  if (within?.length === 0) return;
  const matches = matcherOf({ topic: filter, within });
  for (let after: string | undefined; ;) {
    const rows: Row[] = await reads.all<Row>(
      select(sql`topics where ${mayMatch(filter ?? '#', after)}
        order by name limit ${TOPICS_PER_PAGE}`),
    );
    yield rows.filter(({ topic }) => matches(topic));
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
