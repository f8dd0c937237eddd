import { FerruleError } from '@ferrule/base';
import Libsql from 'libsql';
import type { DriverResult } from '../driver.js';
import { FATE, type SqliteValue, type StatementRequest, type WorkerOptions } from './protocol.js';

type Statement = Libsql.Statement<unknown[]>;

const MAX_CACHED_STATEMENTS = 200;
const NO_RESULT: DriverResult = { columns: [], rows: [], rowsChanged: 0, lastRowId: undefined };

/** The synchronous side: one libsql connection, used from its worker thread alone. */
export class Engine {
  readonly #db: Libsql.Database;
  readonly #statements = new Map<string, Statement>();

  constructor({ path, busyTimeoutMs }: WorkerOptions) {
    this.#db = new Libsql(path);
    this.#db.defaultSafeIntegers(true);
    // FULL syncs the log at every commit, so what is committed survives a power cut.
    this.#db.exec(`pragma busy_timeout = ${Math.min(Math.ceil(busyTimeoutMs), 2 ** 31 - 1)};
      pragma journal_mode = wal; pragma synchronous = full; pragma foreign_keys = on;
      pragma journal_size_limit = 67108864`);
  }

  // Taking the write lock first makes writers queue, where an upgrade of a lock would fail.
  begin(): void {
    this.#db.exec('begin immediate');
  }

  commit(): void {
    this.#checkTransaction();
    this.#db.exec('commit');
  }

  rollback(): void {
    if (this.#db.inTransaction) this.#db.exec('rollback');
  }

  script(text: string, inTransaction: boolean, fate: Int32Array | undefined): DriverResult {
    // A script commits as it goes, so it can be cancelled only before it starts.
    keep(fate);
    return this.#contained(inTransaction, () => (this.#db.exec(text), NO_RESULT));
  }

  statement(request: StatementRequest): DriverResult {
    const { kind, inTransaction, fate } = request;
    if (fate?.[0] === FATE.cancelled) keep(fate);
    return this.#contained(inTransaction, () => {
      if (kind === 'other') return this.#step(request);
      const mayBeTakenBack = fate !== undefined || /\breturning\b/i.test(request.text);
      if (inTransaction && !mayBeTakenBack) return this.#step(request);
      this.#db.exec(inTransaction ? 'savepoint ferrule' : 'begin immediate');
      try {
        const result = this.#step(request);
        keep(fate);
        this.#db.exec(inTransaction ? 'release ferrule' : 'commit');
        return result;
      } catch (error) {
        if (inTransaction && this.#db.inTransaction)
          this.#db.exec('rollback to ferrule; release ferrule');
        throw error;
      }
    });
  }

  close(): void {
    this.rollback();
    this.#statements.clear();
    this.#db.close();
  }

  /** The connection is shared, so nothing may leave it in a transaction, or stray out of one. */
  #contained(inTransaction: boolean, run: () => DriverResult): DriverResult {
    if (inTransaction) {
      this.#checkTransaction();
      return run();
    }
    try {
      const result = run();
      if (!this.#db.inTransaction) return result;
      throw new FerruleError(
        'DB_BAD_STATEMENT',
        'A transaction was left open, and is rolled back. Use db.transaction.',
      );
    } finally {
      this.rollback();
    }
  }

  #checkTransaction(): void {
    if (this.#db.inTransaction) return;
    throw new FerruleError(
      'DB_TRANSACTION_ENDED',
      'An earlier statement or failure has ended the transaction.',
    );
  }

  #step({ text, values, kind, maxRows }: StatementRequest): DriverResult {
    const statement = this.#prepare(text);
    // libsql binds every number as a float.
    const bound = values.map((value) =>
      Number.isSafeInteger(value) ? BigInt(value as number) : value,
    );
    const idBefore = kind === 'insert' ? this.#counters()[1] : undefined;
    const rows =
      statement.columns().length > 0
        ? readRows(statement, bound, maxRows, kind === 'other')
        : void statement.run(bound);
    const columns = rows
      ? statement.columns().map(({ name, type }) => ({ name, type: type ?? undefined }))
      : [];
    if (kind === 'other') return { ...NO_RESULT, columns, rows: rows ?? [] };
    const [changes, id] = this.#counters();
    // Both counters keep their old values after a statement that does not touch them.
    const rowsChanged = kind === 'schema' ? 0 : changes;
    const hasInserted =
      kind === 'insert' && changes > 0 && (id !== idBefore || !/\bconflict\b/i.test(text));
    return { columns, rows: rows ?? [], rowsChanged, lastRowId: hasInserted ? id : undefined };
  }

  // What `run` itself reports loses the digits of a large id.
  #counters(): [changes: number, lastRowId: number | bigint] {
    return readRows(this.#prepare('select changes(), last_insert_rowid()'), [], 1)[0] as [
      number,
      number | bigint,
    ];
  }

  #prepare(text: string): Statement {
    const statement = this.#statements.get(text) ?? this.#db.prepare<unknown[]>(text);
    // A map keeps the order of insertion, so the first key is the least recently used.
    this.#statements.delete(text);
    this.#statements.set(text, statement);
    if (this.#statements.size > MAX_CACHED_STATEMENTS)
      this.#statements.delete(this.#statements.keys().next().value as string);
    return statement;
  }
}

function readRows(
  statement: Statement,
  values: SqliteValue[],
  maxRows: number,
  onlyReads = false,
): unknown[][] {
  const rows: unknown[][] = [];
  // A statement keeps its lock until it has run to its end. Only `get` resets it, by running it again.
  for (const row of statement.raw(true).iterate(values) as Iterable<unknown[]>) {
    if (rows.length <= maxRows) rows.push(row.map(narrow));
    else if (onlyReads) {
      statement.get(values);
      break;
    }
  }
  if (rows.length <= maxRows) return rows;
  const message = `The statement gave more than ${maxRows} row${maxRows === 1 ? '' : 's'}.`;
  throw new FerruleError('DB_TOO_MANY_ROWS', message);
}

function narrow(value: unknown): unknown {
  return typeof value === 'bigint' && Number.isSafeInteger(Number(value)) ? Number(value) : value;
}

function keep(fate: Int32Array | undefined): void {
  if (fate && Atomics.compareExchange(fate, 0, FATE.undecided, FATE.kept) === FATE.cancelled) {
    throw new FerruleError('DB_CANCELLED', 'The statement was cancelled.');
  }
}
