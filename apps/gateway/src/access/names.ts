import { sql, type Queryable } from '@ferrule/db';
import { HttpError } from '@ferrule/http';
import { raiseVersion } from '../storage/versions.js';
import { ACCESS } from './directory.js';

/**
 * Users and devices sign in to MQTT alike, so they share one set of names. Call this first in the
 * transaction that adds either: it refuses with 409, and nobody takes the name until the commit.
 */
export async function claimName(tx: Queryable, name: string): Promise<void> {
  await raiseVersion(tx, ACCESS);
  if (await tx.one(sql`select id from user_rights where name = ${name.normalize()}`))
    throw new HttpError(409, `There is already a user named ${name}.`);
  // The name of a device is kept as it was typed.
  const spellings = sql.join([name, name.normalize('NFC'), name.normalize('NFD')]);
  if (await tx.one(sql`select name from devices where name in (${spellings}) limit 1`))
    throw new HttpError(409, `There is already a device named ${name}.`);
}
