// An InfluxDB database, or bucket, is a topic under influx/.
import { sql } from '@ferrule/db';
import { HttpError } from '@ferrule/http';
import type { Storage } from '../storage/open-storage.js';
import { raiseVersion } from '../storage/versions.js';

const PREFIX = 'influx/';
const MAX_LISTED = 10_000;
const MAX_CREATED = 1000;

export function topicOf(database: string): string {
  return PREFIX + database;
}

/** Those that were created or written to, in the order of their names. */
export async function listDatabases({ reads }: Storage): Promise<string[]> {
  const { rows } = await reads.query(sql`select name from influx_databases union
    select name from topics where name > ${PREFIX} and name < 'influx0'
    order by name limit ${MAX_LISTED}`);
  return rows.map(([topic]) => String(topic).slice(PREFIX.length));
}

/** A write needs none of this. Some writers look for their database before they start. */
export async function createDatabase({ writes }: Storage, database: string): Promise<void> {
  await writes.transaction(async (tx) => {
    await raiseVersion(tx, 'influx databases');
    // Those with messages are listed anyway, and so make room.
    await tx.run(sql`delete from influx_databases
      where exists (select 1 from topics where topics.name = influx_databases.name)`);
    await tx.run(
      sql`insert into influx_databases values (${topicOf(database)}) on conflict do nothing`,
    );
    const row = await tx.one<{ count: number }>('select count(*) as count from influx_databases');
    if ((row?.count ?? 0) > MAX_CREATED)
      throw new HttpError(409, `${MAX_CREATED} databases are still empty. Write without creating.`);
  });
}
