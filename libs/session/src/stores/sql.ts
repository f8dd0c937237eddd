import type { Database, Queryable } from '@ferrule/db';
import { merge, SessionStore, type SessionChange, type SessionRecord } from './store.js';

// A stored format: add steps, and never change one.
const MIGRATIONS = [
  `create table ferrule_sessions (
     id_hash varchar(64) primary key,
     data text not null,
     expires_at bigint not null
   );
   create index ferrule_sessions_by_expiry on ferrule_sessions (expires_at)`,
];

/** Keeps sessions in the table `ferrule_sessions`, which it creates when it is first used. */
export function sqlSessionStore(db: Database): SessionStore {
  return new SqlSessionStore(db);
}

class SqlSessionStore extends SessionStore {
  readonly #db: Database;
  #migrated: Promise<void> | undefined;

  constructor(db: Database) {
    super();
    this.#db = db;
  }

  async load(key: string, now: number): Promise<SessionRecord | undefined> {
    return find(await this.#ready(), key, now);
  }

  async create(key: string, { values, expiresAt }: SessionRecord, now: number): Promise<void> {
    const db = await this.#ready();
    await db.transaction(async (tx) => {
      // Sweeping here needs no timer, and keeps up, since only this adds rows.
      await tx.run('delete from ferrule_sessions where expires_at <= ?', [now]);
      await tx.run('insert into ferrule_sessions values (?, ?, ?)', [
        key,
        toData(values),
        expiresAt,
      ]);
    });
  }

  async update(key: string, change: SessionChange, now: number): Promise<boolean> {
    const db = await this.#ready();
    return db.transaction(async (tx) => {
      const old = await find(tx, key, now);
      if (!old) return false;
      await tx.run(
        'update ferrule_sessions set id_hash = ?, data = ?, expires_at = ? where id_hash = ?',
        [change.newKey ?? key, toData(merge(old.values, change)), change.expiresAt, key],
      );
      return true;
    });
  }

  async delete(key: string): Promise<void> {
    await (await this.#ready()).run('delete from ferrule_sessions where id_hash = ?', [key]);
  }

  async clear(): Promise<void> {
    await (await this.#ready()).run('delete from ferrule_sessions');
  }

  async #ready(): Promise<Database> {
    this.#migrated ??= this.#db.migrate('ferrule/sessions', MIGRATIONS).catch((error: unknown) => {
      // The database may be back for the next request.
      this.#migrated = undefined;
      throw error;
    });
    await this.#migrated;
    return this.#db;
  }
}

async function find(db: Queryable, key: string, now: number): Promise<SessionRecord | undefined> {
  const row = await db.one<{ data: string; expires_at: number }>(
    'select data, expires_at from ferrule_sessions where id_hash = ? and expires_at > ?',
    [key, now],
  );
  if (!row) return undefined;
  const entries = Object.entries(JSON.parse(row.data) as Record<string, unknown>);
  const values = new Map(entries.map(([name, value]) => [name, JSON.stringify(value)]));
  return { values, expiresAt: row.expires_at };
}

/** One JSON object. */
function toData(values: ReadonlyMap<string, string>): string {
  return `{${[...values].map(([name, json]) => `${JSON.stringify(name)}:${json}`).join()}}`;
}
