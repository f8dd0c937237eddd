import { Worker } from 'node:worker_threads';
import { Queue, systemClock, waitFor } from '@ferrule/base/internal';
import { closedError, lostError } from '../../error.js';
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
import { dialect } from './dialect.js';
import { toDatabaseError } from './errors.js';
import { FATE, type WorkerOptions, type WorkerReply, type WorkerRequest } from './protocol.js';
import { readerFor, toSqlite } from './values.js';
import type { WriteGate } from './write-gate.js';

// A statement that cannot be interrupted must not hold a close up.
const CUT_OFF_WAIT_MS = 2000;
const THREAD = {
  // The program's own flags, such as --input-type, may not suit the worker.
  execArgv: [],
  // By default, each busy connection would grow by about 30 MiB of garbage.
  resourceLimits: { maxYoungGenerationSizeMb: 6 },
};

/** SQLite on a thread of its own, so that no statement or sync to disk stalls a socket. */
export class SqliteConnection implements DriverConnection {
  readonly native: Worker;
  version = '';
  inTransaction = false;
  readonly #gate: WriteGate;
  readonly #events: ConnectionEvents;
  readonly #awaited = new Queue<{ resolve(result: unknown): void; reject(error: Error): void }>();
  readonly #exited: Promise<unknown>;
  #isWriter = false;
  #fate: Int32Array | undefined;
  #ending: Error | undefined;

  constructor(workerData: WorkerOptions, gate: WriteGate, events: ConnectionEvents) {
    this.#gate = gate;
    this.#events = events;
    this.native = new Worker(new URL('./worker.js', import.meta.url), { ...THREAD, workerData });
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
    const request = { text, kind, isReturning, values: values.map(toSqlite), maxRows };
    if (kind !== 'read' && kind !== 'other') await this.#enterGate(signal);
    return convertRows(await this.#ask({ op: 'statement', ...request }, signal));
  }

  async script(text: string, signal?: AbortSignal): Promise<void> {
    if (!signal) {
      await this.#enterGate(undefined);
      return void (await this.#ask({ op: 'script', text }));
    }
    // libsql cannot interrupt a script, only its statements.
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

  async prepare({ text }: Statement): Promise<void> {
    await this.#ask({ op: 'prepare', text });
  }

  openCursor({ text }: Statement, values: readonly unknown[]): DriverCursor {
    const unsent = [{ text, values: values.map(toSqlite) }];
    return {
      read: async (count, signal) =>
        convertRows(await this.#ask({ op: 'fetch', start: unsent.pop(), count }, signal)),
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
    await this.#ask({ op: 'prepare', text: 'select 1' });
  }

  async close(error?: Error): Promise<void> {
    if (this.isOpen) {
      if (this.#fate) Atomics.compareExchange(this.#fate, 0, FATE.undecided, FATE.cancelled);
      this.native.postMessage({ op: 'close' } satisfies WorkerRequest);
      this.#end(error ?? closedError());
    }
    this.native.ref();
    const ms = error ? CUT_OFF_WAIT_MS : Infinity;
    const timeout = { clock: systemClock, ms, error: closedError };
    await waitFor(this.#exited, { timeout }).catch(() => this.native.unref());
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
    this.native.postMessage(fate ? { ...request, fate } : request);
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

  #onReply({ result, failure, inTransaction = false }: WorkerReply): void {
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

function convertRows(result: DriverResult): DriverResult {
  const readers = result.columns.map(readerFor);
  for (const row of result.rows) readers.forEach((read, i) => (row[i] = read(row[i])));
  return result;
}
