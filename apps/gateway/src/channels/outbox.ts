// The notifications that are not sent yet, and how each channel has fared.
import { sql, type Queryable } from '@ferrule/db';
import type { Delivery, Outcome } from './channel.js';
import type { Notification } from './notification.js';

export const MAX_WAITING = 100_000;

export interface Waiting {
  id: number;
  notification: Notification;
}

interface DeliveryRow {
  failingSince: number | null;
  lastError: string | null;
  lastSentAt: number | null;
  dropped: number;
}

/** A full queue loses its oldest, since the latest tell how things stand. */
export async function enqueue(
  tx: Queryable,
  channel: string,
  notifications: readonly Notification[],
): Promise<void> {
  await tx.batch(
    'insert into channel_outbox (channel, notification) values (?, ?)',
    notifications.map((notification) => [channel, JSON.stringify(notification)]),
  );
  const { rowsChanged } = await tx.run(sql`delete from channel_outbox
    where channel = ${channel} and id <= (select id from channel_outbox where channel = ${channel}
      order by id desc limit 1 offset ${MAX_WAITING})`);
  if (rowsChanged === 0) return;
  await tx.run(sql`insert into channel_deliveries (channel, dropped)
    values (${channel}, ${rowsChanged})
    on conflict (channel) do update set dropped = channel_deliveries.dropped + excluded.dropped`);
}

export async function readOldest(
  db: Queryable,
  channel: string,
  limit: number,
): Promise<Waiting[]> {
  const rows = await db.all<{ id: number; notification: string }>(sql`select id, notification
    from channel_outbox where channel = ${channel} order by id limit ${limit}`);
  return rows.map(({ id, notification }) => ({
    id,
    notification: JSON.parse(notification) as Notification,
  }));
}

export async function readNewestId(db: Queryable, channel: string): Promise<number | undefined> {
  const row = await db.one<{ id: number }>(sql`select id from channel_outbox
    where channel = ${channel} order by id desc limit 1`);
  return row?.id;
}

export async function noteSent(tx: Queryable, channel: string, throughId: number): Promise<void> {
  await tx.run(sql`delete from channel_outbox where channel = ${channel} and id <= ${throughId}`);
  await tx.run(sql`insert into channel_deliveries (channel, last_sent_at)
    values (${channel}, ${Date.now()})
    on conflict (channel) do update
    set last_sent_at = excluded.last_sent_at, failing_since = null, last_error = null`);
}

export async function noteFailure(
  tx: Queryable,
  channel: string,
  status: Outcome['status'],
): Promise<void> {
  await tx.run(sql`insert into channel_deliveries (channel, failing_since, last_error)
    values (${channel}, ${Date.now()}, ${JSON.stringify(status)})
    on conflict (channel) do update set last_error = excluded.last_error,
      failing_since = coalesce(channel_deliveries.failing_since, excluded.failing_since)`);
}

export async function forgetChannel(tx: Queryable, channel: string): Promise<void> {
  await tx.run(sql`delete from channel_outbox where channel = ${channel}`);
  await tx.run(sql`delete from channel_deliveries where channel = ${channel}`);
}

export async function readFailing(db: Queryable): Promise<Set<string>> {
  const { rows } = await db.query(
    'select channel from channel_deliveries where failing_since is not null',
  );
  return new Set(rows.flat() as string[]);
}

export async function readDelivery(db: Queryable, channel: string): Promise<Delivery> {
  const row = await db.one<DeliveryRow>(sql`select failing_since as "failingSince", dropped,
    last_error as "lastError", last_sent_at as "lastSentAt"
    from channel_deliveries where channel = ${channel}`);
  const queue = await db.one<{ count: number }>(
    sql`select count(*) as count from channel_outbox where channel = ${channel}`,
  );
  const toTime = (ms?: number | null): string | null => (ms ? new Date(ms).toISOString() : null);
  return {
    isFailing: Boolean(row?.failingSince),
    failingSince: toTime(row?.failingSince),
    lastError: row?.lastError ? (JSON.parse(row.lastError) as Outcome['status']) : null,
    lastSentAt: toTime(row?.lastSentAt),
    waiting: queue?.count ?? 0,
    dropped: row?.dropped ?? 0,
  };
}
