// The stored states, as somebody with certain topics may see them.
import { sql, type Queryable } from '@ferrule/db';
import { matchesTopic } from '@ferrule/mqtt';
import type { SeriesStore } from '@ferrule/series';
import { covers, narrow } from '../access/rights.js';
import { fieldOf, type Alert } from './alert.js';
import type { FiringAnswer, Standing, StateJson } from './answers.js';
import type { Value } from './condition.js';
import { latestReadings } from './latest.js';
import { NO_MUTES, readMutes } from './mutes.js';
import { readWatchRecords, toField } from './state-tables.js';
import type { StateName } from './watch.js';

export interface AlertQuery {
  name: string;
  alert: Alert;
  /** Of whoever asks. */
  topics: readonly string[];
}

export interface StatesQuery extends AlertQuery {
  /** Only topics with this in their name, in any letter case. */
  search?: string | undefined;
  /** With a limit, those that fire come first, and then the pending ones. */
  limit?: number | undefined;
}

export interface FiringQuery {
  topics: readonly string[];
  filter?: string | undefined;
  limit?: number | undefined;
}

const DEFAULT_FIRING_LIMIT = 100;

export async function readStanding(
  db: Queryable,
  query: AlertQuery,
): Promise<Omit<Standing, 'problem'> & { isFull: boolean }> {
  const { name, alert } = query;
  const counts = { ok: 0, pending: 0, firing: 0 };
  const seesAll = covers(query, alert.topic);
  const group = seesAll ? sql`state` : sql`topic, state`;
  const pages = db.pages(sql`select count(*), state, min(topic) from alert_states
    where alert = ${name} group by ${group}`);
  for await (const { rows } of pages) {
    for (const [count, state, topic] of rows as [number, StateName, string][])
      if (seesAll || covers(query, topic)) counts[state] += count;
  }
  const mutes = ((await readMutes(db, name)).get(name) ?? NO_MUTES).all
    .filter(({ topic }) => narrow(query, topic).length > 0)
    .map(({ topic, until }) => ({ topic, until: toIso(until) }));
  return { counts, mutes, isFull: (await readWatchRecords(db, name)).get(name)?.isFull ?? false };
}

export async function listStates(
  db: Queryable,
  store: SeriesStore,
  query: StatesQuery,
): Promise<StateJson[]> {
  const { name, alert, limit = Infinity } = query;
  const search = query.search?.toLowerCase() ?? '';
  const mutes = (await readMutes(db, name)).get(name) ?? NO_MUTES;
  const now = Date.now();
  const states = new Map<string, StateJson>();
  const urgency = sql`case state when 'firing' then 0 when 'pending' then 1 else 2 end,`;
  const pages = db.pages(sql`select topic, state, since, value, is_late from alert_states
    where alert = ${name} order by ${limit === Infinity ? sql`` : urgency} topic`);
  for await (const { rows } of pages) {
    for (const [topic, state, since, value, isLate] of rows as StateRow[]) {
      if (states.size === limit) break;
      if (!topic.toLowerCase().includes(search) || !covers(query, topic)) continue;
      const mutedUntil = mutes.untilOf(topic, now);
      states.set(topic, {
        ...{ topic, state, since: toIso(since), value: JSON.parse(value) as Value | null },
        ...(mutedUntil !== undefined && { mutedUntil: toIso(mutedUntil) }),
        ...(isLate === 1 && { isLate: true }),
      });
    }
    if (states.size === limit) break;
  }
  // A state's row is not written for each reading, so the latest is with the readings.
  const field = fieldOf(alert);
  if (field !== null && states.size > 0) {
    const latest = latestReadings(store, alert.topic, field, (topic) => states.has(topic));
    for await (const { topic, value } of latest) (states.get(topic) as StateJson).value = value;
  }
  return [...states.values()];
}

type StateRow = [topic: string, state: StateName, since: number, value: string, isLate: number];
type FiringRow = [alert: string, topic: string, since: number, value: string];

/** Of all alerts, newest first. */
export async function listFiring(db: Queryable, query: FiringQuery): Promise<FiringAnswer> {
  const { filter, limit = DEFAULT_FIRING_LIMIT } = query;
  const [records, mutes, now] = [await readWatchRecords(db), await readMutes(db), Date.now()];
  const answer: FiringAnswer = { firing: [], count: 0 };
  const pages = db.pages(`select alert, topic, since, value from alert_states
    where state <> 'ok' and state = 'firing' order by since desc, alert, topic`);
  for await (const { rows } of pages) {
    for (const [alert, topic, since, value] of rows as FiringRow[]) {
      const record = records.get(alert);
      if (!record || !covers(query, topic) || (filter && !matchesTopic(filter, topic))) continue;
      if (++answer.count > limit) continue;
      const mutedUntil = mutes.get(alert)?.untilOf(topic, now);
      answer.firing.push({
        ...{ alert, topic, field: toField(record), since: toIso(since) },
        value: JSON.parse(value) as Value | null,
        mutedUntil: mutedUntil === undefined ? null : toIso(mutedUntil),
      });
    }
  }
  return answer;
}

function toIso(time: number): string {
  return new Date(time).toISOString();
}
