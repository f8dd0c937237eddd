import type { Worker } from 'node:worker_threads';
import { systemClock, waitFor } from '@ferrule/base/internal';
import { badStatement, closedError, DatabaseError, tooManyRows } from '../../error.js';
import { splitScript } from '../../statements/script.js';
import { hasBody } from '../../statements/text.js';
import { tokenize } from '../../statements/tokens.js';
import { toBuffer } from '../../statements/values.js';
import { Canceller } from '../canceller.js';
import type {
  Dialect,
  DriverConnection,
  DriverCursor,
  DriverRequest,
  DriverResult,
  Statement,
  TransactionOptions,
} from '../driver.js';
import { standardLevel } from '../isolation.js';
import { ISOLATION } from './constants.js';
import type { OdbcThread } from './thread.js';
import { toParameter } from './values.js';

// A driver that cannot be interrupted must not hold a close up.
const CUT_OFF_WAIT_MS = 2000;
const TRANSACTION_WORDS = /^(begin|start transaction|commit|end|abort|rollback)\b/;
const TO_SAVEPOINT = /^rollback( \w+)? to /;

export class OdbcConnection implements DriverConnection {
  readonly version: string;
  readonly #thread: OdbcThread;
  readonly #dialect: Dialect;
  readonly #canceller: Canceller;
  /** A driver may answer a failure by rolling everything back, and does not say whether it has. */
  #transaction: 'none' | 'open' | 'failed' = 'none';

  constructor(thread: OdbcThread, dialect: Dialect, version: string) {
    this.version = version;
    this.#thread = thread;
    this.#dialect = dialect;
    this.#canceller = new Canceller({
      cancel: (signal) => waitFor(thread.cancel(), { signal }),
      abandon: (error) => thread.end(error),
    });
  }

  get native(): Worker {
    return this.#thread.worker;
  }

  get isOpen(): boolean {
    return this.#thread.isOpen;
  }

  get inTransaction(): boolean {
    return this.#transaction !== 'none' && this.isOpen;
  }

  async execute(request: DriverRequest): Promise<DriverResult> {
    if (!request.statement.isReturning) return this.#execute(request);
    // Too many rows show only after the write, which must then be taken back.
    const isNested = this.inTransaction;
    await (isNested ? this.script('savepoint ferrule_rows') : this.begin({}));
    try {
      const result = await this.#execute(request);
      await (isNested ? this.script('release savepoint ferrule_rows') : this.commit());
      return result;
    } catch (error) {
      const undo = 'rollback to savepoint ferrule_rows; release savepoint ferrule_rows';
      await (isNested ? this.script(undo) : this.rollback()).catch(() => this.close());
      throw error;
    }
  }

  async script(text: string, signal?: AbortSignal): Promise<void> {
    for (const each of splitScript(text, this.#dialect)) {
      signal?.throwIfAborted();
      this.#admit(each);
      await this.#watch(this.#thread.ask('start', each, [], 0), signal);
      await this.#thread.ask('closeCursor');
    }
  }

  async prepare({ text, kind }: Statement): Promise<void> {
    // Some drivers run what they cannot describe.
    if (kind !== 'schema' && kind !== 'other')
      await this.#noteFailure(this.#thread.ask('check', text));
  }

  openCursor(statement: Statement, values: readonly unknown[]): DriverCursor {
    let hasStarted = false;
    return {
      read: (count, signal) => {
        const rows = hasStarted
          ? this.#thread.ask('fetch', count)
          : this.#start(statement, values, count);
        hasStarted = true;
        return this.#watch(rows, signal);
      },
      close: () => this.#thread.ask('closeCursor'),
    };
  }

  async begin({ isolation, readOnly }: TransactionOptions): Promise<void> {
    try {
      await this.#thread.ask('begin', isolation && ISOLATION[standardLevel(isolation)]);
      this.#transaction = 'open';
      // ODBC's own switch for this is only a hint.
      if (readOnly) await this.script('set transaction read only');
    } catch (error) {
      await this.rollback().catch(() => this.close());
      throw error;
    }
  }

  async commit(): Promise<void> {
    this.#checkHasNotFailed();
    await this.#thread.ask('end', true);
    this.#transaction = 'none';
  }

  async rollback(): Promise<void> {
    await this.#thread.ask('end', false);
    this.#transaction = 'none';
  }

  /** No statement suits every source, but a refusal is an answer too. */
  async ping(): Promise<void> {
    await this.#noteFailure(this.#thread.ask('start', 'select 1', [], Infinity)).catch(
      (error: unknown) => {
        if (!this.isOpen) throw error;
      },
    );
  }

  async close(error?: Error): Promise<void> {
    const thread = this.#thread;
    thread.end(error ?? closedError());
    thread.worker.ref();
    void this.#canceller.stop(thread.exited, closedError());
    const timeout = { clock: systemClock, ms: CUT_OFF_WAIT_MS, error: closedError };
    await waitFor(thread.exited, { timeout }).catch(() => thread.worker.unref());
  }

  async #execute({ statement, values, maxRows, signal }: DriverRequest): Promise<DriverResult> {
    const result = await this.#watch(this.#start(statement, values, maxRows + 1), signal);
    if (result.rows.length <= maxRows)
      return statement.kind === 'read' ? { ...result, rowsChanged: 0 } : result;
    await this.#thread.ask('closeCursor');
    throw tooManyRows(maxRows);
  }

  #start(
    { text, kind }: Statement,
    values: readonly unknown[],
    count: number,
  ): Promise<DriverResult> {
    if (kind === 'other') this.#admit(text);
    else this.#checkHasNotFailed();
    const parameters = values.map((value) => toParameter(value, this.#dialect));
    return this.#thread.ask('start', text, parameters, count);
  }

  async #watch(
    work: Promise<DriverResult>,
    signal: AbortSignal | undefined,
  ): Promise<DriverResult> {
    const result = await this.#noteFailure(signal ? this.#canceller.watch(work, signal) : work);
    for (const row of result.rows)
      for (const [i, cell] of row.entries())
        if (cell instanceof Uint8Array) row[i] = toBuffer(cell);
    return result;
  }

  async #noteFailure<T>(work: Promise<T>): Promise<T> {
    try {
      return await work;
    } catch (error) {
      if (this.inTransaction) this.#transaction = 'failed';
      throw error;
    }
  }

  #admit(text: string): void {
    const words = tokenize(text, this.#dialect).map((token) => token.text.toLowerCase());
    const start = words.slice(0, 4).join(' ');
    // If the savepoint has gone with all the rest, this statement fails in its turn.
    if (TO_SAVEPOINT.test(start) && this.inTransaction) this.#transaction = 'open';
    // ODBC does not tell whether a transaction is open, so the pool would not know of this one.
    else if (!hasBody(words) && TRANSACTION_WORDS.test(start))
      throw badStatement('Over ODBC, use transaction, or begin and commit of a session.');
    this.#checkHasNotFailed();
  }

  #checkHasNotFailed(): void {
    if (this.#transaction !== 'failed') return;
    const message =
      'A statement of this transaction has failed. To go on after a failure, nest it.';
    throw new DatabaseError('25P02', message);
  }
}
