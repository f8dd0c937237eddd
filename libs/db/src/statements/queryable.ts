import { systemClock, warnOfUnknownOptions } from '@ferrule/base/internal';
import { checkIsolation } from '../drivers/isolation.js';
import type { Column, DriverRequest, DriverResult, TransactionOptions } from '../drivers/driver.js';
import { badParameters, transactionEnded } from '../error.js';
import { checkChannel } from '../listener.js';
import { TRANSACTION_OPTIONS } from '../option-names.js';
import type { Lender, PoolSlot } from '../pool/pool-slot.js';
import { SerialLender } from '../sessions/serial-lender.js';
import { runBatch } from './batch.js';
import { completeQuery, completeTransaction, startQuery } from './diagnostics.js';
import { escapeIdentifier, escapeLiteral } from './escape.js';
import { takeFirstRows } from './first-rows.js';
import type {
  Limits,
  QueryOptions,
  RunOptions,
  Request,
  RequestReader,
  StatementArguments,
  StatementOptions,
  StreamOptions,
} from './request.js';
import { copyColumns, toObjects, type Row } from './rows.js';
import { splitScript } from './script.js';
import { runWithSequence } from './sequence.js';
import { checkText, Sql } from './sql.js';
import { streamPages, streamRows } from './stream.js';
import { writeNames } from './text.js';
import { withinLimit, type TimeLimit } from './time-limit.js';

export interface RunResult {
  rowsChanged: number;
  /** Of the last row that this statement inserted; on MySQL, of the first. See also `sequence`. */
  lastRowId: number | bigint | undefined;
}

export interface QueryResult {
  columns: Column[];
  rows: unknown[][];
}

// A read is trusted to be quick once it has been so this often in a row.
const QUICK = { withinMs: 10, runs: 100 };

/** The ways to run a statement: on a database, a session or a transaction. */
export class Queryable {
  readonly #reader: RequestReader;
  readonly #lender: Lender;

  /** @internal */
  constructor(reader: RequestReader, lender: Lender) {
    this.#reader = reader;
    this.#lender = lender;
  }

  /** `sqlite`, `postgresql`, `mysql` (MariaDB too), `oracle` or `odbc`. */
  get engine(): string {
    return this.#reader.dialect.engine;
  }

  /** Runs a script of any number of statements, without values. */
  async exec(script: string | Sql, options?: StatementOptions): Promise<void> {
    if (Array.isArray(options) || (script instanceof Sql && script.values.length > 0))
      throw badParameters('exec takes no values. Use run for a statement that has some.');
    const { dialect, target } = this.#reader;
    const text = script instanceof Sql ? writeNames(script.text, dialect) : checkText(script);
    const limits = this.#reader.limits('db.exec', options);
    await completeQuery(startQuery(target, text), () =>
      this.use(limits, (slot, signal) => slot.ready().script(text, signal)),
    );
  }

  async run(...statement: StatementArguments<RunOptions>): Promise<RunResult> {
    const { rowsChanged, lastRowId } = await this.#execute(this.#reader.read('db.run', statement));
    return { rowsChanged, lastRowId };
  }

  async all<R = Row>(...statement: StatementArguments<QueryOptions>): Promise<R[]> {
    return toObjects(await this.#execute(this.#reader.read('db.all', statement))) as R[];
  }

  /** The only row, or `undefined` if there is none. Several are an error. */
  async one<R = Row>(...statement: StatementArguments<QueryOptions>): Promise<R | undefined> {
    return toObjects(await this.#execute(this.#reader.read('db.one', statement), 1))[0] as
      R | undefined;
  }

  /** Rows as arrays, for when column names repeat or are not known. */
  async query(
    ...statement: StatementArguments<QueryOptions>
  ): Promise<QueryResult & Pick<RunResult, 'rowsChanged'>> {
    const result = await this.#execute(this.#reader.read('db.query', statement));
    return { columns: copyColumns(result), rows: result.rows, rowsChanged: result.rowsChanged };
  }

  /** Any number of rows, `fetchSize` at a time. It holds a connection until the loop ends. */
  stream<R = Row>(...statement: StatementArguments<StreamOptions>): AsyncGenerator<R, void> {
    return streamRows(this.#lender, this.#reader.read('db.stream', statement)) as AsyncGenerator<
      R,
      void
    >;
  }

  /** Like `stream`, but gives each fetch as `query` would. The last may have no rows. */
  pages(...statement: StatementArguments<StreamOptions>): AsyncGenerator<QueryResult, void> {
    return streamPages(this.#lender, this.#reader.read('db.pages', statement));
  }

  /** Runs a statement once for each list of values, all or nothing. */
  async batch(
    text: string,
    lists: readonly (readonly unknown[])[],
    options?: StatementOptions,
  ): Promise<RunResult> {
    if (!Array.isArray(lists)) throw badParameters('batch takes an array of arrays of values.');
    const statement = this.#reader.parse(text);
    const bound = lists.map((values) => this.#reader.bind(statement, values));
    const limits = this.#reader.limits('db.batch', options);
    const work = (slot: PoolSlot, signal: AbortSignal | undefined): Promise<RunResult> =>
      runBatch(slot, { statement, maxRows: limits.maxRows, signal }, bound);
    const query = startQuery(this.#reader.target, statement.text, lists.length);
    return completeQuery(query, () => this.use(limits, work));
  }

  /**
   * Commits when `work` resolves, and rolls back when it rejects. Its handle is then dead.
   * Inside another transaction, this is a savepoint.
   */
  async transaction<T>(
    work: (transaction: Queryable) => T | PromiseLike<T>,
    options: TransactionOptions = {},
  ): Promise<T> {
    warnOfUnknownOptions('db.transaction', options, TRANSACTION_OPTIONS);
    checkIsolation(options);
    return completeTransaction(this.#reader.target, () =>
      this.use({ signal: options.signal, timeoutMs: Infinity }, (slot, signal) =>
        slot.atomically({ ...options, signal }, () => this.#withHandle(slot, work)),
      ),
    );
  }

  /** Tells those who `listen` on PostgreSQL; in a transaction, once that commits. */
  async notify(channel: string, payload = '', options?: StatementOptions): Promise<void> {
    checkChannel(channel, this.engine);
    await this.#execute(
      this.#reader.read('db.notify', ['select pg_notify(?, ?)', [channel, payload], options]),
    );
  }

  /** A value as SQL text, for a statement that takes no parameters. Prefer to bind it. */
  escapeLiteral(value: unknown): string {
    return escapeLiteral(value, this.#reader.dialect);
  }

  escapeIdentifier(name: string): string {
    return escapeIdentifier(name, this.#reader.dialect);
  }

  /** The statements of a script, as this engine would tell them apart. */
  splitScript(script: string): string[] {
    return splitScript(checkText(script), this.#reader.dialect);
  }

  /** @internal All that a statement gives, for an adapter that cannot know what is wanted. */
  async execute(text: string, values: readonly unknown[]): Promise<DriverResult> {
    return this.#execute(this.#reader.read('db.query', [text, values]));
  }

  /** @internal */
  get reader(): RequestReader {
    return this.#reader;
  }

  /** @internal Has the connection to itself while `work` runs. */
  use<T>(
    limit: TimeLimit,
    work: (slot: PoolSlot, signal: AbortSignal | undefined) => Promise<T>,
    isQuick = false,
  ): Promise<T> {
    return withinLimit(limit, async (signal) => {
      // Cancelling would hit whichever statement the connection is running.
      const slot = await this.#lender.borrow(signal, isQuick && !signal);
      try {
        signal?.throwIfAborted();
        const result = await work(slot, signal);
        this.#lender.check?.(slot);
        return result;
      } finally {
        this.#lender.giveBack(slot);
      }
    });
  }

  async #withHandle<T>(
    slot: PoolSlot,
    work: (handle: Queryable) => T | PromiseLike<T>,
  ): Promise<T> {
    const serial = new SerialLender(slot, this.#lender.waitLimits);
    try {
      return await work(new Queryable(this.#reader, serial));
    } finally {
      const message = 'The transaction has ended. Await every statement in it.';
      await serial.end(() => transactionEnded(message));
    }
  }

  #execute(
    { target, statement, values, limits }: Request,
    maxRows = limits.maxRows,
  ): Promise<DriverResult> {
    // The values stay out of the log: they may be secret.
    this.#reader.log?.debug({ sql: statement.text }, 'statement');
    const work = async (slot: PoolSlot, signal: AbortSignal | undefined): Promise<DriverResult> => {
      const startedAt = systemClock.monotonic();
      try {
        return await this.#send(slot, { statement, values, maxRows, signal }, limits);
      } finally {
        const wasQuick = systemClock.monotonic() - startedAt < QUICK.withinMs;
        statement.quickRuns = wasQuick ? Math.min(statement.quickRuns + 1, QUICK.runs) : 0;
      }
    };
    const takesOneStep = !limits.truncate && limits.sequence === undefined;
    const isQuick = takesOneStep && statement.isPlainRead && statement.quickRuns === QUICK.runs;
    const query = startQuery(target, statement.text);
    if (!query) return this.use(limits, work, isQuick);
    return completeQuery(query, () => this.use(limits, work, isQuick));
  }

  #send(
    slot: PoolSlot,
    request: DriverRequest,
    { sequence, truncate }: Limits,
  ): Promise<DriverResult> {
    if (sequence !== undefined) return runWithSequence(slot, request, sequence, this.#reader);
    if (truncate) return takeFirstRows(slot.ready(), request, this.#reader.defaultMaxRows);
    return slot.ready().execute(request);
  }
}
