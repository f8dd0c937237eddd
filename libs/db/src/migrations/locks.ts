import { realpath } from 'node:fs/promises';
import { setTimeout as sleep } from 'node:timers/promises';
import { FerruleError } from '@ferrule/base';
import { backOffMs, systemClock } from '@ferrule/base/internal';
import type { Database } from '../database.js';
import { DatabaseError } from '../error.js';
import type { DatabaseOptions } from '../options.js';
import type { Session } from '../sessions/session.js';
import type { Queryable } from '../statements/queryable.js';

export interface LockName {
  /** On PostgreSQL and Oracle. */
  number: bigint;
  /** On SQLite, the lock is a file whose name is the database's with this after it. */
  suffix: string;
}

/** A lock that is held beside the pool, and so outlasts its transactions. */
export interface HeldLock {
  /** Throws if it has been lost. */
  check(): Promise<void>;
  release(): Promise<void>;
}

// Any will do, as long as every release uses the same.
export const MIGRATION_LOCK: LockName = { number: 718_263_541n, suffix: '-migrate' };
const MYSQL_LOCK = "concat('ferrule_', md5(coalesce(database(), '')))";
const LOCK_SECONDS = 600;
const WAITED_TOO_LONG = `Another migration has run for over ${LOCK_SECONDS} s.`;
const RETRY_MS = { first: 10, most: 500 };

export interface SessionLock {
  take(session: Queryable): Promise<void>;
  release: string;
}

/** For engines on which a change of the schema commits, so that a lock must outlast transactions. */
export const SESSION_LOCKS: Record<string, SessionLock> = {
  mysql: {
    async take(session) {
      const text = `select get_lock(${MYSQL_LOCK}, ${LOCK_SECONDS}) as taken`;
      if ((await session.one(text, [], { timeoutMs: Infinity }))?.taken !== 1)
        throw new DatabaseError('55P03', WAITED_TOO_LONG);
    },
    release: `do release_lock(${MYSQL_LOCK})`,
  },
  oracle: {
    take: (session) =>
      session.exec(
        `begin if dbms_lock.request(${MIGRATION_LOCK.number}, 6, ${LOCK_SECONDS}) not in (0, 4) then
           raise_application_error(-20000, 'Another migration holds the lock'); end if; end;`,
        { timeoutMs: Infinity },
      ),
    release: `declare n integer; begin n := dbms_lock.release(${MIGRATION_LOCK.number}); end;`,
  },
};

/** A stricter level would hide what the lock's last holder has done. */
export const SEES_COMMITS = { isolation: 'read committed' } as const;

/** Holds the lock for the rest of the transaction, if it is free. SQLite's is itself a lock. */
export async function tryLock(transaction: Queryable, { number }: LockName): Promise<boolean> {
  if (transaction.engine !== 'postgresql' && transaction.engine !== 'odbc') return true;
  const text = `select pg_try_advisory_xact_lock(${number}) as taken`;
  return (await transaction.one(text))?.taken === true;
}

/**
 * Repeats an attempt until it gives something. Waiting inside a transaction would be a deadlock,
 * since the holder's `create index concurrently` waits for every older transaction.
 */
export async function untilLocked<T>(attempt: () => Promise<T | undefined>): Promise<T> {
  const dueAt = systemClock.monotonic() + LOCK_SECONDS * 1000;
  for (let failures = 1; systemClock.monotonic() < dueAt; failures++) {
    const result = await attempt();
    if (result !== undefined) return result;
    await sleep(backOffMs(failures, RETRY_MS.first, RETRY_MS.most));
  }
  throw new FerruleError('DB_TIMEOUT', WAITED_TOO_LONG);
}

/** Takes over a session. A transaction holds the lock, since a session's would stray behind a pooler. */
export async function lockPostgres(session: Session, name: LockName): Promise<HeldLock> {
  // A script also drops the last statement's snapshot, for which an index would wait.
  const check = (): Promise<void> =>
    session.exec('set local idle_in_transaction_session_timeout = 0');
  const attempt = async (): Promise<true | undefined> => {
    await session.begin(SEES_COMMITS);
    return (await tryLock(session, name)) || void (await session.rollback());
  };
  return holding(session, check, () => untilLocked(attempt).then(check));
}

/** Every lock of the database itself would shut the work out too. This one also ends with a crash. */
export async function lockSqlite(
  path: string,
  { suffix }: LockName,
  open: (url: string, options: DatabaseOptions) => Promise<Database>,
): Promise<HeldLock> {
  const file = ((await realpath(path)) + suffix).replaceAll("'", "''");
  const pool = { acquireTimeoutMs: LOCK_SECONDS * 1000 };
  const db = await open(`sqlite:db='${file}';journal_mode=memory`, { pool });
  const session = await db.acquire();
  const owner = { close: () => session.close().then(() => db.close()) };
  return holding(
    owner,
    async () => {},
    () => session.begin({ isolation: 'immediate' }),
  );
}

async function holding(
  owner: { close(): Promise<void> },
  check: () => Promise<void>,
  take: () => Promise<void>,
): Promise<HeldLock> {
  try {
    await take();
    return { check, release: () => owner.close() };
  } catch (error) {
    await owner.close();
    throw error;
  }
}
