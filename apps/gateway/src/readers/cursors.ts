import { sql, type Queryable } from '@ferrule/db';
import type { LogReader } from './log-reader.js';

/** A row of `readers`, and the end of the log. */
export interface Cursor {
  name: string;
  /** The last id that has been read. */
  lastId: number;
  /** Rises when topics are deleted, which voids what was read before. */
  epoch: number;
  newestId: number;
}

export const NEWEST_ID = sql`(select case when id > used_id then id else used_id end
  from history, (select max(id) as id from messages) newest)`;

export function readCursors(db: Queryable): Promise<Cursor[]> {
  return db.all<Cursor>(sql`select name, last_id as "lastId", epoch, ${NEWEST_ID} as "newestId"
    from readers order by name`);
}

export async function addCursor(tx: Queryable, { name, startAt }: LogReader): Promise<void> {
  await tx.run(sql`insert into readers
    values (${name}, ${startAt === 'oldest' ? sql`0` : NEWEST_ID}, (select max(epoch) from readers))
    on conflict do nothing`);
}

/** False if the row has changed since it was read. It stays locked until the commit. */
export async function moveCursor(tx: Queryable, from: Cursor, lastId: number): Promise<boolean> {
  const { rowsChanged } = await tx.run(sql`update readers set last_id = ${lastId}
    where name = ${from.name} and last_id = ${from.lastId} and epoch = ${from.epoch}`);
  return rowsChanged === 1;
}

/** After this, no reader on any gateway can save what it has made of messages that are gone. */
export async function voidBatches(tx: Queryable): Promise<void> {
  await tx.run('update readers set epoch = epoch + 1');
}
