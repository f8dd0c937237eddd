import { FerruleError } from '@ferrule/base';
import Libsql from 'libsql';
import { tooManyRows } from '../../error.js';
import { readInteger } from '../../statements/values.js';
import type { DriverResult } from '../driver.js';
import { FATE, type FetchRequest, type StatementRequest, type WorkerOptions } from './protocol.js';
import { isCancelled, Statements, type Running } from './statements.js';

const NO_RESULT: DriverResult = { columns: [], rows: [], rowsChanged: 0, lastRowId: undefined };
const SET_UP_RETRY = { times: 50, waitMs: 10 };

/** One libsql connection, used from its worker thread alone. */
export class Engine {
  readonly #db: Libsql.Database;
  readonly #statements: Statements;
  #cursor: Running | undefined;
  #isReadOnlyForNow = false;

  constructor({ path, pragmas, maxCachedStatements }: WorkerOptions) {
    this.#db = new Libsql(path);
    this.#db.defaultSafeIntegers(true);
    this.#statements = new Statements(this.#db, maxCachedStatements);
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
    return { ...NO_RESULT, rows: [this.#ask('select sqlite_version()')] };
  }

  beginReadOnly(): void {
    this.#isReadOnlyForNow = this.#ask('select * from pragma_query_only')[0] === 0;
    this.#db.exec('pragma query_only = on; begin');
  }

  script(text: string): void {
    this.#db.exec(text);
  }

  prepare(text: string): void {
    this.#statements.prepare(text);
  }

  async statement(request: StatementRequest): Promise<DriverResult> {
    const { kind, isReturning, fate } = request;
    if (kind === 'other' || isCancelled(fate)) keep(fate);
    if (kind === 'read' || kind === 'other') return this.#read(request);
    const { inTransaction } = this.#db;
    if (inTransaction && !fate && !isReturning) return this.#write(request, false);
    this.#db.exec(inTransaction ? 'savepoint ferrule' : 'begin immediate');
    try {
      // Interrupting a write would roll the whole transaction back.
      const result = await this.#write(request, !inTransaction);
      keep(fate);
      this.#db.exec(inTransaction ? 'release ferrule' : 'commit');
      return result;
    } catch (error) {
      if (this.#db.inTransaction)
        this.#db.exec(inTransaction ? 'rollback to ferrule; release ferrule' : 'rollback');
      throw error;
    }
  }

  async fetch({ start, count, fate }: FetchRequest): Promise<DriverResult> {
    if (start) this.#cursor = await this.#start(start, fate);
    const cursor = this.#cursor as Running;
    this.#cursor = undefined;
    const rows = take(cursor, count, fate);
    if (rows.length === count || isCancelled(fate)) this.#cursor = cursor;
    return { ...NO_RESULT, columns: cursor.columns, rows };
  }

  closeCursor(): void {
    if (this.#cursor) this.#statements.abandon(this.#cursor);
    this.#cursor = undefined;
  }

  close(): void {
    this.closeCursor();
    if (this.#db.inTransaction) this.#db.exec('rollback');
    this.#statements.clear();
    this.#db.close();
  }

  // When two processes turn a new file's log on at once, SQLite refuses one without waiting.
  #setUp(pragma: string): void {
    for (let attempt = 1; ; attempt++) {
      const startedAt = performance.now();
      try {
        return void this.#db.exec(pragma);
      } catch (error) {
        const isBusy = (error as { code?: string }).code === 'SQLITE_BUSY';
        const hasWaited = performance.now() - startedAt > SET_UP_RETRY.times * SET_UP_RETRY.waitMs;
        if (!isBusy || hasWaited || attempt === SET_UP_RETRY.times) throw error;
        Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, SET_UP_RETRY.waitMs);
      }
    }
  }

  #start(
    { text, values }: Pick<StatementRequest, 'text' | 'values'>,
    fate: Int32Array | undefined,
  ): Running | Promise<Running> {
    if (!fate) return this.#statements.start(text, values);
    return this.#statements.startUnless(fate, text, values);
  }

  async #read(request: StatementRequest): Promise<DriverResult> {
    const { maxRows, fate } = request;
    const running = await this.#start(request, fate);
    const rows = take(running, maxRows + 1, fate);
    if (rows.length > maxRows || isCancelled(fate)) this.#statements.abandon(running);
    if (rows.length > maxRows) throw tooManyRows(maxRows);
    return { ...NO_RESULT, columns: running.columns, rows };
  }

  async #write(request: StatementRequest, mayInterrupt: boolean): Promise<DriverResult> {
    const { text, kind, maxRows, fate } = request;
    const idBefore = kind === 'insert' ? this.#counters()[1] : undefined;
    let running: Running;
    let rows: unknown[][];
    try {
      running = await this.#start(request, mayInterrupt ? fate : undefined);
      rows = take(running, maxRows + 1, undefined);
    } catch (error) {
      const isBusy = /^SQLITE_BUSY/.test((error as { code?: string }).code ?? '');
      if (isBusy) this.#statements.endRefusedWrite(request.values);
      throw error;
    }
    if (rows.length > maxRows) {
      while (!running.rows.next().done);
      throw tooManyRows(maxRows);
    }
    const [changes, id] = this.#counters();
    // Both counters keep their old values after a statement that does not touch them.
    const rowsChanged = kind === 'schema' ? 0 : changes;
    const hasInserted =
      kind === 'insert' && changes > 0 && (id !== idBefore || !/\bconflict\b/i.test(text));
    return { columns: running.columns, rows, rowsChanged, lastRowId: hasInserted ? id : undefined };
  }

  // What `run` itself reports loses the digits of a large id.
  #counters(): [changes: number, lastRowId: number | bigint] {
    return this.#ask('select changes(), last_insert_rowid()') as [number, number | bigint];
  }

  #ask(text: string): unknown[] {
    return take(this.#statements.start(text, []), Infinity, undefined)[0] ?? [];
  }
}

function take({ rows }: Running, count: number, fate: Int32Array | undefined): unknown[][] {
  const taken: unknown[][] = [];
  while (taken.length < count && !isCancelled(fate)) {
    const next = rows.next();
    if (next.done) break;
    taken.push(next.value.map((value) => (typeof value === 'bigint' ? readInteger(value) : value)));
  }
  return taken;
}

function keep(fate: Int32Array | undefined): void {
  if (fate && Atomics.compareExchange(fate, 0, FATE.undecided, FATE.kept) === FATE.cancelled)
    throw new FerruleError('DB_CANCELLED', 'The statement was cancelled.');
}
