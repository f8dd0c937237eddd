import { FerruleError } from '@ferrule/base';
import { tooManyRows } from '../../error.js';
import type { DriverResult, Statement } from '../driver.js';
import type { Binding, NativeStatement } from './native/binding.js';
import { openBinding } from './native/open.js';
import { unpackRows } from './packed-rows.js';
import {
  FATE,
  type BatchRequest,
  type FetchRequest,
  type SqliteValue,
  type StatementRequest,
  type WorkerOptions,
} from './protocol.js';
import { ClockColumns } from './sql/clock-columns.js';
import { columnsOf, Statements, takeRows } from './statements.js';
import type { StopSwitch } from './stop-switch.js';

const NO_RESULT: DriverResult = { columns: [], rows: [], rowsChanged: 0, lastRowId: undefined };
const SET_UP_RETRY = { times: 50, waitMs: 10 };

type Fate = Int32Array | undefined;

/** One SQLite connection, used from its worker thread alone. */
export class Engine {
  readonly clockColumns: ClockColumns;
  readonly #db: Binding;
  readonly #statements: Statements;
  #cursor: NativeStatement | undefined;
  #isReadOnlyForNow = false;
  /** Of the statement that is running, if it may be interrupted. */
  #watched: Fate;

  constructor(
    { path, pragmas, maxCachedStatements, nativeFiles }: WorkerOptions,
    stop: StopSwitch,
  ) {
    this.#db = openBinding(path, nativeFiles, () => stop.isStopped || isCancelled(this.#watched));
    this.#statements = new Statements(this.#db, maxCachedStatements);
    this.clockColumns = new ClockColumns(this.#statements);
    try {
      for (const pragma of pragmas) this.#setUp(pragma);
    } catch (error) {
      this.#db.close();
      throw error;
    }
  }

  /** To be asked after each request, since it also ends what a read-only transaction has set. */
  settle(): { inTransaction: boolean } {
    const { inTransaction } = this.#db;
    if (this.#isReadOnlyForNow && !inTransaction) {
      this.#isReadOnlyForNow = false;
      this.#db.exec('pragma query_only = off');
    }
    return { inTransaction };
  }

  version(): DriverResult {
    return { ...NO_RESULT, rows: this.#statements.ask('select sqlite_version()') };
  }

  beginReadOnly(): void {
    this.#isReadOnlyForNow = this.#statements.ask('select * from pragma_query_only')[0]?.[0] === 0;
    this.#db.exec('pragma query_only = on; begin');
  }

  script(text: string): void {
    this.#db.exec(text);
  }

  prepare(source: Pick<Statement, 'text' | 'kind'>): void {
    this.#statements.use(source, () => {});
  }

  clearStatements(): void {
    this.#statements.clear();
  }

  statement(request: StatementRequest): DriverResult {
    const { kind, isReturning, fate } = request;
    if (kind === 'other' || isCancelled(fate)) keep(fate);
    if (kind === 'read' || kind === 'other') return this.#run(request, fate);
    const isNested = this.#db.inTransaction;
    if (isNested && !fate && !isReturning) return this.#run(request, undefined);
    // Interrupting a write would roll the whole transaction back.
    return this.#atomically(fate, () => this.#run(request, isNested ? undefined : fate));
  }

  batch(request: BatchRequest): DriverResult {
    if (request.isWhole) return this.#atomically(request.fate, () => this.#runEach(request));
    const total = this.#runEach(request);
    keep(request.fate);
    return total;
  }

  fetch({ start, count, fate }: FetchRequest): DriverResult {
    try {
      if (start) (this.#cursor = this.#statements.prepare(start)).bind(start.values);
      const cursor = this.#cursor as NativeStatement;
      const rows = this.#watch(fate, () => takeRows(cursor, count));
      const columns = columnsOf(cursor);
      if (rows.length < count) this.closeCursor();
      return { ...NO_RESULT, columns, rows };
    } catch (error) {
      this.closeCursor();
      throw error;
    }
  }

  closeCursor(): void {
    this.#cursor?.finalize();
    this.#cursor = undefined;
  }

  /** SQLite rolls back what is not committed. */
  close(): void {
    this.closeCursor();
    this.#statements.clear();
    this.#db.close();
  }

  // When two processes turn a new file's log on at once, SQLite refuses one without waiting.
  #setUp(pragma: string): void {
    for (let attempt = 1; ; attempt++) {
      const startedAt = performance.now();
      try {
        return this.#db.exec(pragma);
      } catch (error) {
        const isBusy = (error as { code?: string }).code === 'SQLITE_BUSY';
        const hasWaited = performance.now() - startedAt > SET_UP_RETRY.times * SET_UP_RETRY.waitMs;
        if (!isBusy || hasWaited || attempt === SET_UP_RETRY.times) throw error;
        Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, SET_UP_RETRY.waitMs);
      }
    }
  }

  #atomically(fate: Fate, work: () => DriverResult): DriverResult {
    const isNested = this.#db.inTransaction;
    this.#db.exec(isNested ? 'savepoint ferrule' : 'begin immediate');
    try {
      const result = work();
      keep(fate);
      this.#db.exec(isNested ? 'release ferrule' : 'commit');
      return result;
    } catch (error) {
      if (this.#db.inTransaction)
        this.#db.exec(isNested ? 'rollback to ferrule; release ferrule' : 'rollback');
      throw error;
    }
  }

  #runEach(request: BatchRequest): DriverResult {
    const total = { ...NO_RESULT };
    const mayUpdate = isUpsert(request);
    this.#statements.use(request, (statement) => {
      let earlier: SqliteValue[] | undefined;
      for (const values of unpackRows(request.rows)) {
        if (isCancelled(request.fate)) break;
        if (earlier) statement.rebind(values, earlier);
        else statement.bind(values);
        earlier = values;
        if (mayUpdate) {
          const { rowsChanged, lastRowId } = this.#runBound(statement, request, mayUpdate);
          total.rowsChanged += rowsChanged;
          total.lastRowId = lastRowId ?? total.lastRowId;
        } else {
          takeAllRows(statement, request.maxRows);
          total.rowsChanged += this.#changesOf(request.kind);
        }
      }
    });
    if (!mayUpdate && request.kind === 'insert' && total.rowsChanged > 0)
      total.lastRowId = this.#db.lastRowId();
    return total;
  }

  #watch<T>(fate: Fate, work: () => T): T {
    this.#watched = fate;
    try {
      return work();
    } finally {
      this.#watched = undefined;
    }
  }

  #run(request: StatementRequest, fate: Fate): DriverResult {
    return this.#statements.use(request, (statement) => {
      statement.bind(request.values);
      const result = this.#watch(fate, () => this.#runBound(statement, request, isUpsert(request)));
      result.columns = columnsOf(statement);
      return result;
    });
  }

  #runBound(
    statement: NativeStatement,
    { kind, maxRows }: StatementRequest | BatchRequest,
    mayUpdate: boolean,
  ): DriverResult {
    const idBefore = mayUpdate ? this.#db.lastRowId() : undefined;
    const rows = takeAllRows(statement, maxRows);
    const rowsChanged = this.#changesOf(kind);
    const id = kind === 'insert' && rowsChanged > 0 ? this.#db.lastRowId() : undefined;
    const hasOnlyUpdated = mayUpdate && id === idBefore;
    return { columns: [], rows, rowsChanged, lastRowId: hasOnlyUpdated ? undefined : id };
  }

  // SQLite's counters keep their old values after a statement that does not touch them.
  #changesOf(kind: Statement['kind']): number {
    return kind === 'insert' || kind === 'change' ? this.#db.changes() : 0;
  }
}

function takeAllRows(statement: NativeStatement, maxRows: number): SqliteValue[][] {
  const rows = takeRows(statement, maxRows + 1);
  if (rows.length > maxRows) throw tooManyRows(maxRows);
  return rows;
}

function isUpsert({ text, kind }: Statement): boolean {
  return kind === 'insert' && /\bconflict\b/i.test(text);
}

function isCancelled(fate: Fate): boolean {
  return fate !== undefined && Atomics.load(fate, 0) === FATE.cancelled;
}

function keep(fate: Fate): void {
  if (fate && Atomics.compareExchange(fate, 0, FATE.undecided, FATE.kept) === FATE.cancelled)
    throw new FerruleError('DB_CANCELLED', 'The statement was cancelled.');
}
