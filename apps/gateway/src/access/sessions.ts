import { randomBytes } from 'node:crypto';
import { sql, type Database } from '@ferrule/db';
import { Sessions, sqlSessionStore } from '@ferrule/session';

export type GatewaySessions = Sessions<{ user: string }>;

/** The secret is made at the first start and stored, so that a restart signs nobody out. */
export async function openSessions(db: Database): Promise<GatewaySessions> {
  const fresh = randomBytes(32).toString('base64url');
  await db.run(
    sql`insert into settings values ('session-secret', ${fresh}) on conflict do nothing`,
  );
  const stored = await db.one<{ value: string }>(
    "select value from settings where name = 'session-secret'",
  );
  return new Sessions({
    store: sqlSessionStore(db),
    secret: stored?.value ?? fresh,
    cookieName: 'ferrule_session',
  });
}
