import { sql, type Queryable, type Sql } from '@ferrule/db';
import { matchesTopic } from '@ferrule/mqtt';
import type { Maker, Principal } from '../access/principal.js';
import { covers, hasAllTopics, hasRole } from '../access/rights.js';
import { mayMatch } from '../readings/filters.js';
import type { AlertEvent, Change } from './event-log.js';

export interface EventQuery {
  type?: 'alert' | 'change' | undefined;
  topic?: string | undefined;
  /** Of the alert, or of what was changed. */
  name?: string | undefined;
  since?: number | undefined;
  until?: number | undefined;
  after?: number | undefined;
  order: 'asc' | 'desc';
  limit: number;
}

export type StoredEvent = { id: number; time: number } & (
  ({ type: 'alert' } & AlertEvent) | ({ type: 'change'; by: Maker } & Change)
);

interface Row {
  id: number;
  time: number;
  type: StoredEvent['type'];
  topic: string | null;
  name: string;
  details: string;
}

const MIN_ROWS_PER_STATEMENT = 500;
const MAX_LENGTH_OF_PAGE = 4 * 1024 * 1024;

/** A page of the events that the principal may see. */
export async function readEvents(
  db: Queryable,
  principal: Principal,
  query: EventQuery,
  signal: AbortSignal,
): Promise<{ events: StoredEvent[]; next: number | null }> {
  const events: StoredEvent[] = [];
  let length = 0;
  const condition = sql`${conditionOf(query)} and ${mayBeSeenBy(principal)}`;
  for await (const row of readRows(db, condition, query, signal)) {
    if (query.topic !== undefined && !matchesTopic(query.topic, row.topic ?? '')) continue;
    if (!maySee(principal, row)) continue;
    if (events.length === query.limit || length > MAX_LENGTH_OF_PAGE)
      return { events, next: events.at(-1)?.id ?? null };
    events.push(toEvent(row));
    length += row.details.length + row.name.length + (row.topic?.length ?? 0);
  }
  return { events, next: null };
}

/** Lets the database pass over most of what `maySee` would refuse. */
function mayBeSeenBy(principal: Principal): Sql {
  const changes = hasRole(principal, 'admin') ? sql`type = 'change'` : sql`false`;
  const topics = principal.topics.reduce(
    (any, filter) => sql`${any} or ${mayMatch(sql`topic`, filter)}`,
    sql`false`,
  );
  return sql`(${changes} or type = 'alert' and (${topics}))`;
}

/** Other changes could tell an admin of some topics about the rest. */
function maySee(principal: Principal, { type, topic, details }: Row): boolean {
  if (type === 'change' && !hasRole(principal, 'admin')) return false;
  if (hasAllTopics(principal) || (topic !== null && covers(principal, topic))) return true;
  return type === 'change' && (JSON.parse(details) as { by: Maker }).by.id === principal.id;
}

async function* readRows(
  db: Queryable,
  condition: Sql,
  query: EventQuery,
  signal: AbortSignal,
): AsyncGenerator<Row, void, void> {
  const isRising = query.order === 'asc';
  const count = Math.max(query.limit + 1, MIN_ROWS_PER_STATEMENT);
  for (let after = query.after ?? (isRising ? 0 : Number.MAX_SAFE_INTEGER); ;) {
    signal.throwIfAborted();
    const rest = isRising ? sql`id > ${after} order by id` : sql`id < ${after} order by id desc`;
    const rows = await db.all<Row>(sql`select id, time, type, topic, name, details from events
      where ${condition} and ${rest} limit ${count}`);
    yield* rows;
    if (rows.length < count) return;
    after = (rows.at(-1) as Row).id;
  }
}

function conditionOf({ type, topic, name, since, until }: EventQuery): Sql {
  const conditions = [
    type !== undefined && sql`type = ${type}`,
    topic !== undefined && sql`topic is not null and ${mayMatch(sql`topic`, topic)}`,
    name !== undefined && sql`name = ${name}`,
    since !== undefined && sql`time >= ${since}`,
    until !== undefined && sql`time < ${until}`,
  ];
  return conditions.reduce<Sql>((all, one) => (one ? sql`${all} and ${one}` : all), sql`true`);
}

function toEvent({ id, time, type, topic, name, details }: Row): StoredEvent {
  const named = type === 'alert' ? { alert: name } : { name };
  const rest = JSON.parse(details) as object;
  return { id, time, type, ...named, ...(topic !== null && { topic }), ...rest } as StoredEvent;
}
