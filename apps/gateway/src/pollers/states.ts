// What is stored of a poller beside its settings, so that every gateway can show it.
import { sql, type Queryable } from '@ferrule/db';
import { toMs, type Poller, type Status } from './poller.js';

// A poll may wait for its line, and then for a slow reply.
const HOLD_MARGIN_MS = 2000;

export async function resetState(tx: Queryable, name: string, poller: Poller): Promise<void> {
  const holdMs = Math.ceil(2 * toMs(poller.every) + HOLD_MARGIN_MS);
  await deleteState(tx, name);
  await tx.run(
    sql`insert into poller_states (name, topic, hold_ms) values (${name}, ${poller.topic}, ${holdMs})`,
  );
}

export async function deleteState(tx: Queryable, name: string): Promise<void> {
  await tx.run(sql`delete from poller_states where name = ${name}`);
}

export async function noteRead(db: Queryable, name: string, time: number): Promise<void> {
  await db.run(
    sql`update poller_states set read_at = ${time}, failing_since = null where name = ${name}`,
  );
}

export async function noteFailure(
  db: Queryable,
  name: string,
  reason: string,
  readAt: number | undefined,
): Promise<void> {
  await db.run(sql`update poller_states set last_error = ${reason},
    read_at = coalesce(${readAt ?? null}, read_at),
    failing_since = coalesce(failing_since, ${Date.now()}) where name = ${name}`);
}

/** For a gateway that lacks the serial device, which another one may have and be polling. */
export async function noteAbsence(
  db: Queryable,
  name: string,
  reason: string,
  slackMs: number,
): Promise<void> {
  const now = Date.now();
  await db.run(sql`update poller_states set last_error = ${reason}, failing_since = ${now}
    where name = ${name} and failing_since is null
    and (read_at is null or read_at + hold_ms < ${now - slackMs})`);
}

export async function readStatus(db: Queryable, name: string): Promise<Status> {
  const row = await db.one<{ readAt: number | null; since: number | null; error: string | null }>(
    sql`select read_at as "readAt", failing_since as since, last_error as error
      from poller_states where name = ${name}`,
  );
  const toInstant = (time: number | null | undefined): string | null =>
    time ? new Date(time).toISOString() : null;
  return {
    lastReadAt: toInstant(row?.readAt),
    failingSince: toInstant(row?.since),
    lastError: row?.error ?? null,
  };
}
