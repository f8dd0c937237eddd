// A counter for each subject, by which other gateways and threads notice that it has changed.
import { sql, type Queryable } from '@ferrule/db';

/** Call it first in a transaction: until the commit, others who change the subject wait. */
export async function raiseVersion(tx: Queryable, subject: string): Promise<number> {
  await tx.run(sql`insert into versions values (${subject}, 1)
    on conflict (subject) do update set version = versions.version + 1`);
  return readVersion(tx, subject);
}

export async function readVersion(db: Queryable, subject: string): Promise<number> {
  const row = await db.one<{ version: number }>(
    sql`select version from versions where subject = ${subject}`,
  );
  return row?.version ?? 0;
}
