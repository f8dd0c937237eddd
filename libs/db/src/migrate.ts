import { FerruleError } from '@ferrule/base';
import type { Database } from './database.js';
import { DatabaseError, invalidOption } from './error.js';
import type { Queryable } from './statements/queryable.js';

/** A script, or a function that makes the change. */
export type Migration = string | ((transaction: Queryable) => unknown);

const LOCK_SECONDS = 600;
// Any number will do, as long as every release uses the same.
const LOCK_ID = 718_263_541;
const MYSQL_LOCK = "concat('ferrule_', md5(coalesce(database(), '')))";
// A stored format. A version is the count of steps that have run.
const TABLE = 'ferrule_versions (name varchar(200) primary key, version integer not null)';

interface SessionLock {
  take(session: Queryable): Promise<void>;
  release: string;
}

/** For engines on which a change of the schema commits, so that a lock must outlast transactions. */
const SESSION_LOCKS: Record<string, SessionLock> = {
  mysql: {
    async take(session) {
      const text = `select get_lock(${MYSQL_LOCK}, ${LOCK_SECONDS}) as taken`;
      if ((await session.one(text, [], { timeoutMs: Infinity }))?.taken === 1) return;
      throw new DatabaseError('55P03', `Another migration has run for over ${LOCK_SECONDS} s.`);
    },
    release: `do release_lock(${MYSQL_LOCK})`,
  },
  oracle: {
    take: (session) =>
      session.exec(
        `begin if dbms_lock.request(${LOCK_ID}, 6, ${LOCK_SECONDS}) not in (0, 4) then
           raise_application_error(-20000, 'Another migration holds the lock'); end if; end;`,
        { timeoutMs: Infinity },
      ),
    release: `declare n integer; begin n := dbms_lock.release(${LOCK_ID}); end;`,
  },
};

/** Runs the steps that the database has not had, while others who would do the same wait. */
export async function migrate(
  db: Database,
  name: string,
  steps: readonly Migration[],
): Promise<void> {
  if (typeof name !== 'string' || name === '' || name.length > 200)
    throw invalidOption('migrate needs a name of 1 to 200 characters, and then the steps.');
  const isStep = (step: unknown): boolean => typeof step === 'string' || typeof step === 'function';
  if (!Array.isArray(steps) || !steps.every(isStep))
    throw invalidOption('The steps are an array of scripts and functions.');
  const plan = { name, steps };
  const lock = SESSION_LOCKS[db.engine];
  await (lock ? stepByStep(db, plan, lock) : allAtOnce(db, plan));
}

interface Plan {
  name: string;
  steps: readonly Migration[];
}

async function allAtOnce(db: Database, plan: Plan): Promise<void> {
  const work = async (transaction: Queryable): Promise<void> => {
    // SQLite's transaction is itself a lock.
    if (db.engine === 'postgresql') {
      const timeoutMs = LOCK_SECONDS * 1000;
      await transaction.exec(`select pg_advisory_xact_lock(${LOCK_ID})`, { timeoutMs });
    }
    const version = await readVersion(transaction, plan);
    for (let i = version; i < plan.steps.length; i++) await runStep(transaction, plan, i);
  };
  // A stricter level would hide what the lock's last holder has done.
  await db.transaction(work, { isolation: 'read committed' });
}

async function stepByStep(db: Database, plan: Plan, lock: SessionLock): Promise<void> {
  const session = await db.acquire();
  try {
    await lock.take(session);
    const version = await readVersion(session, plan);
    for (let i = version; i < plan.steps.length; i++)
      await session.transaction((transaction) => runStep(transaction, plan, i));
  } finally {
    // A lost connection has let go by itself.
    await session.exec(lock.release).catch(() => {});
    await session.close();
  }
}

async function readVersion(db: Queryable, { name, steps }: Plan): Promise<number> {
  const read = (from: Queryable): Promise<{ version: number } | undefined> =>
    from.one('select version from ferrule_versions where name = ?', [name]);
  // Asking first lets a user who may not create tables start a program that is up to date.
  const stored = await db.transaction(read).catch(async (error: unknown) => {
    if (!(error instanceof DatabaseError) || error.code !== 'DB_UNDEFINED_TABLE') throw error;
    await db.exec(`create table ${TABLE}`);
  });
  const version = stored?.version ?? 0;
  if (version <= steps.length) return version;
  const message =
    `The database holds version ${version} of "${name}", but this program knows only up to ` +
    `${steps.length}. Use the newer program.`;
  throw new FerruleError('DB_NEWER_VERSION', message);
}

async function runStep(transaction: Queryable, { name, steps }: Plan, i: number): Promise<void> {
  const step = steps[i] as Migration;
  await (typeof step === 'string' ? transaction.exec(step) : step(transaction));
  await transaction.run('delete from ferrule_versions where name = ?', [name]);
  await transaction.run('insert into ferrule_versions values (?, ?)', [name, i + 1]);
}
