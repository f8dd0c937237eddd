import type { Worker } from 'node:worker_threads';
import { Queue, systemClock, waitFor } from '@ferrule/base/internal';
import { closedError, lostError } from '../../error.js';
import type { SmallBatches } from '../../statements/batch.js';
import type { RunResult } from '../../statements/queryable.js';
import { splitScript } from '../../statements/script.js';
import { parseStatement } from '../../statements/text.js';
import type {
  ConnectionEvents,
  DriverConnection,
  DriverCursor,
  DriverRequest,
  DriverResult,
  Statement,
  TransactionOptions,
} from '../driver.js';
import { isLocking } from '../isolation.js';
import type { DateSpelling } from './dates.js';
import { dialect } from './dialect.js';
import { toDatabaseError } from './errors.js';
import { packRows } from './packed-rows.js';
import { FATE, type SqliteValue, type WorkerReply, type WorkerRequest } from './protocol.js';
import { StopSwitch } from './stop-switch.js';
import { startThread, type ThreadOptions } from './thread.js';
import { readerFor, toSqlite } from './values.js';
import type { WriteGate } from './write-gate.js';

// A statement that cannot be interrupted must not hold a close up.
const CUT_OFF_WAIT_MS = 2000;

/** SQLite on a thread of its own, so that no statement or sync to disk stalls a socket. */
export class SqliteConnection implements DriverConnection, SmallBatches {
  readonly native: Worker;
  version = '';
  inTransaction = false;
  readonly #gate: WriteGate;
  readonly #dates: DateSpelling;
  readonly #stop = new StopSwitch();
  readonly #events: ConnectionEvents;
  readonly #awaited = new Queue<{ resolve(result: unknown): void; reject(error: Error): void }>();
  readonly #exited: Promise<unknown>;
  #isWriter = false;
  #fate: Int32Array | undefined;
  #ending: Error | undefined;
  /** Whether a Date has been bound since the last request. */
  #hasBoundDate = false;

  constructor(
    options: ThreadOptions,
    gate: WriteGate,
    dates: DateSpelling,
    events: ConnectionEvents,
  ) {
    this.#dates = dates;
    this.#gate = gate;
    this.#events = events;
    this.native = startThread(options, this.#stop);
    this.native.on('message', (reply: WorkerReply) => this.#onReply(reply));
    this.native.on('error', (error: Error) => this.#end(lostError(error)));
    this.#exited = new Promise((resolve) => this.native.on('exit', resolve)).then(() => {
      this.#end(lostError());
      this.#leaveGate();
    });
  }

  get isOpen(): boolean {
    return this.#ending === undefined;
  }

  async opened(): Promise<this> {
    this.version = String((await this.#nextReply()).rows[0]?.[0]);
    return this;
  }

  async execute({ statement, values, maxRows, signal }: DriverRequest): Promise<DriverResult> {
    const { text, kind, isReturning } = statement;
    const request = { text, kind, isReturning, values: values.map(this.#toSqlite), maxRows };
    if (kind !== 'read' && kind !== 'other') await this.#enterGate(signal);
    return this.#convertRows(await this.#ask({ op: 'statement', ...request }, signal));
  }

  smallBatch(
    { statement: { text, kind, isReturning }, maxRows, signal }: Omit<DriverRequest, 'values'>,
    lists: readonly (readonly unknown[])[],
  ): Promise<RunResult> | undefined {
    const rows = packRows(lists, 0, this.#toSqlite);
    if (rows.count < lists.length) return undefined;
    const request = { text, kind, isReturning, rows, maxRows, isWhole: true };
    return this.#enterGate(signal)
      .then(() => this.#ask({ op: 'batch', ...request }, signal))
      .then(({ rowsChanged, lastRowId }) => ({ rowsChanged, lastRowId }));
  }

  async batch(
    { statement: { text, kind, isReturning }, maxRows, signal }: Omit<DriverRequest, 'values'>,
    lists: readonly (readonly unknown[])[],
  ): Promise<RunResult> {
    const total: RunResult = { rowsChanged: 0, lastRowId: undefined };
    let rows = packRows(lists, 0, this.#toSqlite);
    for (let sent = 0; rows.count > 0;) {
      const reply = this.#ask({ op: 'batch', text, kind, isReturning, rows, maxRows }, signal);
      // Packing may throw, and the rollback then waits its turn behind this request.
      reply.catch(() => {});
      rows = packRows(lists, (sent += rows.count), this.#toSqlite);
      const { rowsChanged, lastRowId } = await reply;
      total.rowsChanged += rowsChanged;
      total.lastRowId = lastRowId ?? total.lastRowId;
    }
    return total;
  }

  async script(text: string, signal?: AbortSignal): Promise<void> {
    if (!signal) {
      await this.#enterGate(undefined);
      return void (await this.#ask({ op: 'script', text }));
    }
    // One by one, so that a cancelled write is taken back and leaves its transaction open.
    for (const each of splitScript(text, dialect)) {
      signal.throwIfAborted();
      await this.execute({
        statement: parseStatement(each, dialect),
        values: [],
        maxRows: Infinity,
        signal,
      });
    }
  }

  async prepare({ text, kind }: Statement): Promise<void> {
    await this.#ask({ op: 'prepare', text, kind });
  }

  async clearStatements(): Promise<void> {
    await this.#ask({ op: 'clearStatements' });
  }

  openCursor({ text, kind, isReturning }: Statement, values: readonly unknown[]): DriverCursor {
    const unsent = [{ text, kind, isReturning, values: values.map(this.#toSqlite) }];
    return {
      read: async (count, signal) =>
        this.#convertRows(await this.#ask({ op: 'fetch', start: unsent.pop(), count }, signal)),
      // The worker keeps the order, so the end of a cancelled fetch need not be waited for.
      close: async () => void this.#ask({ op: 'closeCursor' }).catch(() => {}),
    };
  }

  // Taking the write lock first makes writers queue, where an upgrade of a lock would fail.
  async begin({ isolation, readOnly, signal }: TransactionOptions): Promise<void> {
    if (readOnly) return void (await this.#ask({ op: 'beginReadOnly' }));
    if (isolation !== 'deferred') await this.#enterGate(signal);
    const lock = isLocking(isolation) ? isolation : 'immediate';
    await this.#ask({ op: 'script', text: `begin ${lock}` });
  }

  commit(): Promise<void> {
    return this.script('commit');
  }

  rollback(): Promise<void> {
    return this.script('rollback');
  }

  async ping(): Promise<void> {
    await this.#ask({ op: 'prepare', text: 'select 1', kind: 'read' });
  }

  async close(error?: Error): Promise<void> {
    if (this.isOpen) {
      if (this.#fate) Atomics.compareExchange(this.#fate, 0, FATE.undecided, FATE.cancelled);
      if (error) this.#stop.stop();
      this.native.postMessage({ op: 'close' } satisfies WorkerRequest);
      this.#end(error ?? closedError());
    }
    this.native.ref();
    const ms = error ? CUT_OFF_WAIT_MS : Infinity;
    const timeout = { clock: systemClock, ms, error: closedError };
    await waitFor(this.#exited, { timeout }).catch(() => this.native.unref());
  }

  readonly #toSqlite = (value: unknown, index: number): SqliteValue => {
    if (!(value instanceof Date)) return toSqlite(value, index);
    this.#hasBoundDate = true;
    return this.#dates.write(value);
  };

  #convertRows(result: DriverResult): DriverResult {
    const readers = result.columns.map((column) => readerFor(column, this.#dates));
    for (const row of result.rows) readers.forEach((read, i) => (row[i] = read(row[i])));
    return result;
  }

  /** In a transaction, the lock is either held already or SQLite's to give. */
  async #enterGate(signal: AbortSignal | undefined): Promise<void> {
    if (this.inTransaction || this.#isWriter) return;
    await this.#gate.enter(signal);
    this.#isWriter = true;
    if (!this.#ending && !signal?.aborted) return;
    this.#leaveGate();
    throw this.#ending ?? signal?.reason;
  }

  #leaveGate(): void {
    if (this.#isWriter) this.#gate.leave();
    this.#isWriter = false;
  }

  /** Rejects when the signal aborts, unless the worker has already decided to keep the work. */
  #ask(request: WorkerRequest, signal?: AbortSignal): Promise<DriverResult> {
    if (this.#ending) return Promise.reject(this.#ending);
    const fate = (this.#fate = signal && new Int32Array(new SharedArrayBuffer(4)));
    if (this.#hasBoundDate) request.checksDates = this.#dates.needsCheck;
    this.#hasBoundDate = false;
    const moved = request.op === 'batch' ? [request.rows.blobs.buffer] : undefined;
    this.native.postMessage(fate ? { ...request, fate } : request, moved);
    const reply = this.#nextReply();
    if (!signal || !fate) return reply;
    return new Promise((resolve, reject) => {
      const onAbort = (): void => {
        const before = Atomics.compareExchange(fate, 0, FATE.undecided, FATE.cancelled);
        if (before === FATE.undecided) reject(signal.reason as Error);
      };
      if (signal.aborted) onAbort();
      signal.addEventListener('abort', onAbort);
      void reply.finally(() => signal.removeEventListener('abort', onAbort)).then(resolve, reject);
    });
  }

  #nextReply(): Promise<DriverResult> {
    if (this.#awaited.length === 0) this.native.ref();
    return new Promise((resolve, reject) => this.#awaited.push({ resolve, reject }));
  }

  #onReply({ result, failure, inTransaction = false, clockColumn }: WorkerReply): void {
    if (clockColumn) this.#dates.warnOfClash(clockColumn);
    const awaited = this.#awaited.shift();
    if (!awaited) return;
    this.inTransaction = inTransaction;
    if (failure) awaited.reject(toDatabaseError(failure));
    else awaited.resolve(result);
    if (this.#awaited.length > 0) return;
    if (!inTransaction) this.#leaveGate();
    // An idle database does not keep the process alive.
    this.native.unref();
  }

  #end(error: Error): void {
    if (this.#ending) return;
    this.#ending = error;
    this.inTransaction = false;
    for (const { reject } of this.#awaited.takeAll()) reject(error);
    this.#events.onClose();
  }
}
