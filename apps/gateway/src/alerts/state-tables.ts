import { sql, type Queryable } from '@ferrule/db';
import { matchesTopic } from '@ferrule/mqtt';
import { voidBatches } from '../readers/cursors.js';
import { mayMatch, nameLists } from '../readings/filters.js';
import type { Storage } from '../storage/open-storage.js';
import { conditionNameOf, fieldOf, type Alert } from './alert.js';
import type { Value } from './condition.js';
import type { StateName, WatchedTopic } from './watch.js';

/** A row of `alert_watches`. */
export interface WatchRecord {
  subject: string;
  fingerprint: string;
  isFull: boolean;
}

type StateRow = [string, StateName, number, string, number, number | null, number, number];

/** States outlive a change of the alert for as long as this stays the same. */
export function subjectOf(alert: Alert): string {
  return JSON.stringify([conditionNameOf(alert), fieldOf(alert)]);
}

export function toField({ subject }: WatchRecord): string | null {
  return (JSON.parse(subject) as [string, string | null])[1];
}

export async function readWatchRecords(
  db: Queryable,
  only?: string,
): Promise<Map<string, WatchRecord>> {
  const { rows } = await db.query(sql`select alert, subject, fingerprint, is_full
    from alert_watches where ${only === undefined ? sql`true` : sql`alert = ${only}`}`);
  return new Map(
    (rows as [string, string, string, number][]).map(([alert, subject, fingerprint, isFull]) => [
      alert,
      { subject, fingerprint, isFull: isFull === 1 },
    ]),
  );
}

export async function saveWatchRecord(
  tx: Queryable,
  alert: string,
  { subject, fingerprint, isFull }: WatchRecord,
): Promise<void> {
  await tx.run(sql`insert into alert_watches
    values (${alert}, ${subject}, ${fingerprint}, ${Number(isFull)})
    on conflict (alert) do update set subject = excluded.subject,
      fingerprint = excluded.fingerprint, is_full = excluded.is_full`);
}

export async function deleteWatch(tx: Queryable, alert: string): Promise<void> {
  await tx.run(sql`delete from alert_states where alert = ${alert}`);
  await tx.run(sql`delete from alert_watches where alert = ${alert}`);
}

export async function readStates(db: Queryable, alert: string): Promise<Map<string, WatchedTopic>> {
  const states = new Map<string, WatchedTopic>();
  const pages = db.pages(sql`select topic, state, since, value, is_late, excused_since,
    is_announced, change_count from alert_states where alert = ${alert}`);
  for await (const { rows } of pages) {
    for (const row of rows as StateRow[]) {
      const [topic, state, since, value, isLate, excusedSince, isAnnounced, changeCount] = row;
      states.set(topic, {
        topic,
        state,
        since,
        value: JSON.parse(value) as Value | null,
        isLate: isLate === 1,
        quietSince: excusedSince ?? since,
        isExcused: excusedSince !== null,
        isAnnounced: isAnnounced === 1,
        changeCount,
        latestAt: -Infinity,
        isHeld: false,
      });
    }
  }
  return states;
}

export async function saveStates(
  tx: Queryable,
  alert: string,
  states: Iterable<WatchedTopic>,
): Promise<void> {
  const rows = Array.from(states, (each) => [
    ...[alert, each.topic, each.state, each.since, JSON.stringify(each.value), Number(each.isLate)],
    ...[each.isExcused ? each.quietSince : null, Number(each.isAnnounced), each.changeCount],
  ]);
  if (rows.length === 0) return;
  await tx.batch(
    `insert into alert_states values (?, ?, ?, ?, ?, ?, ?, ?, ?)
     on conflict (alert, topic) do update set state = excluded.state, since = excluded.since,
       value = excluded.value, is_late = excluded.is_late, excused_since = excluded.excused_since,
       is_announced = excluded.is_announced, change_count = excluded.change_count`,
    rows,
  );
}

export async function deleteStates(
  tx: Queryable,
  alert: string,
  topics: readonly string[],
): Promise<void> {
  for (const list of nameLists(topics))
    await tx.run(sql`delete from alert_states where alert = ${alert} and topic in (${list})`);
}

/** For topics that were deleted. Whichever gateway watches them then reads its states anew. */
export async function forgetTopics({ reads, writes }: Storage, filter: string): Promise<void> {
  for (const alert of (await readWatchRecords(reads)).keys()) {
    const { rows } = await reads.query(sql`select topic from alert_states
      where alert = ${alert} and ${mayMatch(sql`topic`, filter)}`);
    const topics = (rows.flat() as string[]).filter((topic) => matchesTopic(filter, topic));
    if (topics.length === 0) continue;
    await writes.transaction(async (tx) => {
      await voidBatches(tx);
      await deleteStates(tx, alert, topics);
      await tx.run(sql`update alert_watches set is_full = 0 where alert = ${alert}`);
    });
  }
}

export async function readListenedUntil(db: Queryable): Promise<number> {
  const row = await db.one<{ time: number }>('select time from alert_uptime');
  return row?.time ?? 0;
}

export async function saveListenedUntil(tx: Queryable, time: number): Promise<void> {
  await tx.run(sql`update alert_uptime set time = ${time}`);
}
