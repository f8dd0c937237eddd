import { sql, type Queryable } from '@ferrule/db';
import type { AdminState, User, Users } from '@ferrule/session';
import type { Storage } from '../storage/open-storage.js';
import { raiseVersion } from '../storage/versions.js';
import { ACCESS } from './directory.js';

export const ADMIN = 'admin';

/** Makes `admin` while there is no user. One that was deleted or narrowed later stays so. */
export async function ensureFirstAdmin(
  storage: Storage,
  users: Users,
  password: string | undefined,
): Promise<AdminState> {
  if (await storage.writes.one('select id from user_rights limit 1'))
    return { password: (await users.verify(ADMIN, password)) ? 'as-given' : 'unknown' };
  const state = await users.ensureAdmin({ password });
  const admin = (await users.get(ADMIN)) as User;
  await storage.writes.transaction((tx) => empowerAdmin(tx, admin));
  return state;
}

/** Gives the user `admin` all rights. */
export async function empowerAdmin(tx: Queryable, { id }: User): Promise<void> {
  await raiseVersion(tx, ACCESS);
  await tx.run(sql`insert into user_rights (id, name, role, topics, created_at)
    values (${id}, ${ADMIN}, 'admin', '["#"]', ${Date.now()})
    on conflict (name) do update set id = excluded.id, role = excluded.role, topics = excluded.topics`);
}
