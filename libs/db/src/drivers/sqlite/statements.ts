import Libsql from 'libsql';
import AsyncLibsql from 'libsql/promise';
import { Lru } from '../../lru.js';
import { tokenize } from '../../statements/tokens.js';
import type { Column } from '../driver.js';
import { dialect } from './dialect.js';
import { FATE, type SqliteValue } from './protocol.js';

type Statement = Libsql.Statement<unknown[]>;

export interface Running {
  columns: Column[];
  rows: Iterator<unknown[], unknown>;
}

const POLL_MS = 5;
// libsql's two classes wrap the same handle, so the asynchronous one's method serves both.
const prepareAsync = (AsyncLibsql as unknown as typeof Libsql).prototype.prepare as unknown as (
  this: Libsql.Database,
  text: string,
) => Promise<Statement>;

/** Prepares, keeps and starts the statements of one libsql connection. */
export class Statements {
  readonly #db: Libsql.Database;
  readonly #plain: Lru<Statement>;
  readonly #interruptible: Lru<Statement>;
  #latest: Statement | undefined;

  constructor(db: Libsql.Database, cacheSize: number) {
    this.#db = db;
    this.#plain = new Lru(cacheSize);
    this.#interruptible = new Lru(cacheSize);
  }

  prepare(text: string): Statement {
    let statement = this.#plain.get(text);
    if (!statement) this.#plain.set(text, (statement = this.#db.prepare<unknown[]>(text)));
    return statement;
  }

  start(text: string, values: SqliteValue[]): Running {
    if (isExplain(text)) return this.#explain(text, values);
    this.#latest = undefined;
    const statement = (this.#latest = this.prepare(text));
    if (statement.columns().length > 0)
      return running(statement, statement.raw(true).iterate(bind(values)));
    statement.run(bind(values));
    return running(statement, [].values());
  }

  /** Runs up to the first row, which is all of a write or an aggregate, on a thread of libsql's. */
  async startUnless(fate: Int32Array, text: string, values: SqliteValue[]): Promise<Running> {
    if (isExplain(text)) return this.#explain(text, values);
    this.#latest = undefined;
    let statement = this.#interruptible.get(text);
    if (!statement)
      this.#interruptible.set(text, (statement = await prepareAsync.call(this.#db, text)));
    this.#latest = statement;
    if (statement.columns().length > 0) statement.raw(true);
    // Repeated, since an interrupt that comes before the statement has started is forgotten.
    const poll = setInterval(() => isCancelled(fate) && this.#interrupt(), POLL_MS);
    try {
      return running(statement, await statement.iterate(bind(values)));
    } finally {
      clearInterval(poll);
    }
  }

  /** A statement keeps its lock until it has ended, and libsql has no other way to end a read. */
  abandon({ rows }: Running): void {
    this.#interrupt();
    try {
      while (!rows.next().done);
    } catch {
      // The interrupt, as intended.
    }
  }

  /**
   * A write that was refused a lock stays active, and no commit succeeds while it does. libsql
   * resets a statement only by running it, so it is run once more, where it cannot write.
   */
  endRefusedWrite(values: SqliteValue[]): void {
    this.#db.exec('pragma query_only = on');
    try {
      this.#latest?.get(bind(values));
    } catch {
      // Refused as a write, as intended.
    }
    this.#db.exec('pragma query_only = off');
  }

  clear(): void {
    this.#latest = undefined;
    this.#plain.clear();
    this.#interruptible.clear();
  }

  // It stays active after its last row, unless `get` resets it. Kept, it would show an old plan.
  #explain(text: string, values: SqliteValue[]): Running {
    const statement = this.#db.prepare<unknown[]>(text).raw(true);
    const rows = [...statement.iterate(bind(values))];
    statement.get(bind(values));
    return running(statement, rows.values());
  }

  #interrupt(): void {
    (this.#db as unknown as { interrupt(): void }).interrupt();
  }
}

export function isCancelled(fate: Int32Array | undefined): boolean {
  return fate !== undefined && Atomics.load(fate, 0) === FATE.cancelled;
}

function isExplain(text: string): boolean {
  return /explain/i.test(text) && tokenize(text, dialect)[0]?.text.toLowerCase() === 'explain';
}

// libsql binds every number as a float.
function bind(values: SqliteValue[]): SqliteValue[] {
  return values.map((value) => (Number.isSafeInteger(value) ? BigInt(value as number) : value));
}

// The columns are read once it runs, since a change of the schema has it prepared again then.
function running(statement: Statement, rows: Iterator<unknown>): Running {
  const columns = statement.columns().map(({ name, type }) => ({ name, type: type ?? undefined }));
  return { columns, rows: rows as Running['rows'] };
}
