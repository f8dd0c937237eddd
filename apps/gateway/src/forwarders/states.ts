// What is stored of a forwarder beside its settings: its cursor, its counts and its troubles.
import { randomBytes } from 'node:crypto';
import { sql, type Queryable } from '@ferrule/db';
import { readPosition } from '../history/head.js';
import { readPage } from '../history/reader.js';
import type { Named } from '../named/named-store.js';
import { readCursors, type Cursor } from '../readers/cursors.js';
import type { Storage } from '../storage/open-storage.js';
import type { Forwarder, Status } from './forwarder.js';

export type Skipped = NonNullable<Status['lastSkipped']>;

const CURSOR_PREFIX = 'forwarder ';

export function cursorName(name: string): string {
  return CURSOR_PREFIX + name;
}

export function isForwarderCursor({ name }: Cursor): boolean {
  return name.startsWith(CURSOR_PREFIX);
}

/** Puts the cursor before the first message of `since`, or else at the end of the log. */
export async function startFrom(
  tx: Queryable,
  name: string,
  since: string | undefined,
): Promise<void> {
  const clientId = `ferrule${randomBytes(6).toString('hex')}`;
  await tx.run(sql`insert into forwarder_states (name, client_id) values (${name}, ${clientId})
    on conflict do nothing`);
  const { lastId, indexedId } = await readPosition(tx);
  const startId = since === undefined ? lastId : await idBefore(tx, Date.parse(since), indexedId);
  await tx.run(sql`delete from readers where name = ${cursorName(name)}`);
  await tx.run(sql`insert into readers
    values (${cursorName(name)}, ${startId}, (select coalesce(max(epoch), 0) from readers))`);
}

/** No message up to this id is as late as the time. */
async function idBefore(tx: Queryable, time: number, indexedId: number): Promise<number> {
  const { rows } = await tx.query(sql`
    select min(first_id) from message_segments where max_time >= ${time}
    union all select min(first_id) from blocks where max_time >= ${time}`);
  const firstIds = (rows.flat() as (number | null)[]).map((id) => id ?? Infinity);
  return Math.min(indexedId + 1, ...firstIds) - 1;
}

export async function deleteState(tx: Queryable, name: string): Promise<void> {
  await tx.run(sql`delete from readers where name = ${cursorName(name)}`);
  await tx.run(sql`delete from forwarder_states where name = ${name}`);
}

export async function clientIdOf(
  db: Queryable,
  { name, value }: Named<Forwarder>,
): Promise<string> {
  if (value.type === 'mqtt' && value.clientId) return value.clientId;
  const row = await db.one<{ id: string }>(
    sql`select client_id as id from forwarder_states where name = ${name}`,
  );
  return row?.id ?? '';
}

export async function noteProgress(
  tx: Queryable,
  name: string,
  sent: number,
  skipped: readonly Skipped[],
): Promise<void> {
  const last = skipped.length > 0 ? JSON.stringify(skipped.at(-1)) : null;
  await tx.run(sql`update forwarder_states set sent = sent + ${sent}, skipped = skipped + ${skipped.length},
    last_skipped = coalesce(${last}, last_skipped), failing_since = null where name = ${name}`);
}

export async function noteFailure(tx: Queryable, name: string, message: string): Promise<void> {
  await tx.run(sql`update forwarder_states set last_error = ${message},
    failing_since = coalesce(failing_since, ${Date.now()}) where name = ${name}`);
}

export async function noteInboundError(
  tx: Queryable,
  name: string,
  message: string | null,
): Promise<void> {
  await tx.run(sql`update forwarder_states set inbound_error = ${message} where name = ${name}`);
}

export async function noteLoss(tx: Queryable, name: string, count: number): Promise<void> {
  await tx.run(sql`update forwarder_states set lost = lost + ${count} where name = ${name}`);
}

type Row = Omit<Status, 'lag' | 'oldestWaiting' | 'failingSince' | 'lastSkipped'> & {
  failingSince: number | null;
  lastSkipped: string | null;
};

export async function readStatus(
  storage: Storage,
  { name, value }: Named<Forwarder>,
): Promise<Status | undefined> {
  const { reads } = storage;
  const cursor = (await readCursors(reads)).find((each) => each.name === cursorName(name));
  const row = await reads.one<Row>(sql`select sent, skipped, lost, failing_since as "failingSince",
    last_error as "lastError", last_skipped as "lastSkipped", inbound_error as "inboundError"
    from forwarder_states where name = ${name}`);
  if (!cursor || !row) return undefined;
  const lag = Math.max(0, cursor.newestId - cursor.lastId);
  const waiting = { topic: value.topic, since: sinceOf(value), after: cursor.lastId, limit: 1 };
  const oldest = lag > 0 ? (await readPage(storage, waiting)).messages[0] : undefined;
  return {
    ...row,
    lag,
    oldestWaiting: toInstant(oldest?.time),
    failingSince: toInstant(row.failingSince),
    lastSkipped: JSON.parse(row.lastSkipped ?? 'null') as Skipped | null,
  };
}

export function sinceOf({ since }: Forwarder): number | undefined {
  return since === undefined ? undefined : Date.parse(since);
}

function toInstant(time: number | null | undefined): string | null {
  return typeof time === 'number' ? new Date(time).toISOString() : null;
}
