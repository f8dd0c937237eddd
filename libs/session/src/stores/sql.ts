import { hasCode } from '../has-code.js';
import type { Database, Migration } from '../optional-db.js';
import { checkDatabase, createTable, lookupKey, textType } from '../tables.js';
import { SessionStore, type SessionEntry, type SessionTable } from './store.js';

const SWEPT_PER_QUERY = 100;
const LOST_RACE = ['DB_UNIQUE_VIOLATION', 'DB_DEADLOCK', 'DB_SERIALIZATION_FAILURE'];

// A stored format: add steps, and never change one.
function migrations(db: Database): Migration[] {
  const table = `${createTable(db)} ferrule_sessions (
       id varchar(64) primary key,
       scope_hash varchar(64) not null,
       revision bigint not null,
       expires_at bigint not null,
       data ${textType(db)} not null`;
  const [index, columns] = ['index ferrule_sessions_by_expiry', '(scope_hash, expires_at)'];
  return [
    // MySQL has no `create index if not exists`.
    db.engine === 'mysql'
      ? `${table}, ${index} ${columns})`
      : `${table}); create ${index} on ferrule_sessions ${columns}`,
  ];
}

/** Keeps sessions in the table `ferrule_sessions`, which it creates when it is first used. */
export function sqlSessionStore(db: Database): SessionStore {
  checkDatabase(db, 'sqlSessionStore');
  return new SqlSessionStore(db);
}

class SqlSessionStore extends SessionStore {
  readonly #db: Database;
  #migrated: Promise<void> | undefined;

  constructor(db: Database) {
    super();
    this.#db = db;
  }

  table(scope: string): SessionTable {
    const scopeHash = lookupKey(scope);
    return {
      read: async (id) =>
        (await this.#ready()).one('select data, revision from ferrule_sessions where id = ?', [id]),
      add: ({ id, revision, expiresAt, data }) =>
        this.#changesRow(
          'insert into ferrule_sessions (id, scope_hash, revision, expires_at, data) values (?, ?, ?, ?, ?)',
          [id, scopeHash, revision, expiresAt, data],
        ),
      replace: (old, { id, revision, expiresAt, data }) =>
        this.#changesRow(
          'update ferrule_sessions set id = ?, revision = ?, expires_at = ?, data = ? where id = ? and revision = ?',
          [id, revision, expiresAt, data, old.id, old.revision],
        ),
      remove: ({ id, revision }) =>
        this.#changesRow('delete from ferrule_sessions where id = ? and revision = ?', [
          id,
          revision,
        ]),
      lastToExpire: async () => {
        const last = await (
          await this.#ready()
        ).one<Pick<SessionEntry, 'data'>>(
          'select data from ferrule_sessions where scope_hash = ? order by expires_at desc limit 1',
          [scopeHash],
        );
        return last?.data;
      },
      expired: (now) => this.#expired(scopeHash, now),
    };
  }

  async clear(): Promise<void> {
    await (await this.#ready()).run('delete from ferrule_sessions');
  }

  async #changesRow(statement: string, values: unknown[]): Promise<boolean> {
    const db = await this.#ready();
    try {
      return (await db.run(statement, values)).rowsChanged > 0;
    } catch (error) {
      if (LOST_RACE.some((code) => hasCode(error, code))) return false;
      throw error;
    }
  }

  async *#expired(scopeHash: string, now: number): AsyncIterable<Omit<SessionEntry, 'expiresAt'>> {
    const db = await this.#ready();
    for (;;) {
      const rows = await db.all<Omit<SessionEntry, 'expiresAt'>>(
        `select id, revision, data from ferrule_sessions
         where scope_hash = ? and expires_at <= ? limit ${SWEPT_PER_QUERY}`,
        [scopeHash, now],
      );
      yield* rows;
      if (rows.length < SWEPT_PER_QUERY) return;
    }
  }

  async #ready(): Promise<Database> {
    this.#migrated ??= this.#db
      .migrate('ferrule/sessions', migrations(this.#db))
      .catch((error: unknown) => {
        // The database may be back for the next request.
        this.#migrated = undefined;
        throw error;
      });
    await this.#migrated;
    return this.#db;
  }
}
