import { once } from 'node:events';
import { access, constants, stat } from 'node:fs/promises';
import { dirname, resolve } from 'node:path';
import { Worker } from 'node:worker_threads';
import { FerruleError } from '@ferrule/base';
import { makeFolder, Queue, toError } from '@ferrule/base/internal';
import { decodeComponent } from '@ferrule/url';
import type { DriverConnection, DriverRequest, DriverResult } from '../driver.js';
import { toDatabaseError } from './errors.js';
import { FATE, type WorkerOptions, type WorkerReply, type WorkerRequest } from './protocol.js';
import { readStatement } from './statement-text.js';
import { readerFor, toSqlite } from './values.js';

const IN_MEMORY = ':memory:';

/** Takes what follows `sqlite:` in a URL. */
export async function openSqlite(
  location: string,
  busyTimeoutMs: number,
): Promise<DriverConnection> {
  const path = toPath(location);
  try {
    if (path !== IN_MEMORY) await checkCanOpen(path);
    const connection = new SqliteConnection({ path, busyTimeoutMs });
    await connection.nextReply();
    return connection;
  } catch (cause) {
    const message = `Cannot open the database ${path}: ${toError(cause).message}.`;
    throw new FerruleError('DB_OPEN_FAILED', message, { cause });
  }
}

function toPath(location: string): string {
  const [written = '', query] = location.replace(/^\/\//, '').split('?');
  if (query)
    throw new FerruleError('INVALID_OPTION', `SQLite has no option "${query.split(/[=&]/)[0]}".`);
  if (written === '')
    throw new FerruleError(
      'INVALID_OPTION',
      'Name a file after sqlite:, or write sqlite::memory:.',
    );
  // Made absolute, a name cannot be mistaken by libsql for the URL of a server.
  return written === IN_MEMORY ? written : resolve(decodeComponent(written));
}

// SQLite itself gives the same answer for every reason.
async function checkCanOpen(path: string): Promise<void> {
  makeFolder(dirname(path));
  const file = await stat(path).catch(() => undefined);
  if (file?.isDirectory()) throw new Error('it is a folder');
  await access(`${dirname(path)}/.`, constants.W_OK);
  if (file) await access(path, constants.R_OK | constants.W_OK);
}

/** SQLite on a thread of its own, so that no statement or sync to disk stalls a socket. */
class SqliteConnection implements DriverConnection {
  readonly #worker: Worker;
  readonly #awaited = new Queue<(reply: WorkerReply) => void>();
  #ending: WorkerReply | undefined;

  constructor(workerData: WorkerOptions) {
    // The program's own flags, such as --input-type, may not suit the worker.
    this.#worker = new Worker(new URL('./worker.js', import.meta.url), {
      workerData,
      execArgv: [],
    });
    this.#worker.on('message', (reply: WorkerReply) => this.#onReply(reply));
    this.#worker.on('error', (error) =>
      this.#end('DB_CONNECTION_LOST', `SQLite's thread failed: ${error.message}`),
    );
    this.#worker.on('exit', () => this.#end('DB_CLOSED', 'The database has been closed.'));
  }

  async execute({
    text,
    values,
    maxRows,
    inTransaction,
    signal,
  }: DriverRequest): Promise<DriverResult> {
    signal?.throwIfAborted();
    const fate = signal && new Int32Array(new SharedArrayBuffer(4));
    const request: WorkerRequest = values
      ? {
          op: 'statement',
          ...readStatement(text, values.length),
          values: Array.from(values, toSqlite),
          maxRows,
          inTransaction,
          fate,
        }
      : { op: 'script', text, inTransaction, fate };
    const reply = this.#ask(request);
    const result = (await (signal && fate
      ? Promise.race([reply, cancellation(signal, fate)])
      : reply)) as DriverResult;
    const readers = result.columns.map(readerFor);
    for (const row of result.rows) readers.forEach((read, i) => (row[i] = read(row[i])));
    return result;
  }

  async begin(): Promise<void> {
    await this.#ask({ op: 'begin' });
  }

  async commit(): Promise<void> {
    await this.#ask({ op: 'commit' });
  }

  async rollback(): Promise<void> {
    await this.#ask({ op: 'rollback' });
  }

  async close(): Promise<void> {
    if (this.#ending) return;
    // Its reply never comes, so the thread keeps the process alive until it has ended.
    this.#ask({ op: 'close' }).catch(() => {});
    await once(this.#worker, 'exit');
  }

  nextReply(): Promise<DriverResult | undefined> {
    return new Promise((resolve, reject) => {
      const settle = ({ result, failure }: WorkerReply): void =>
        failure ? reject(toDatabaseError(failure)) : resolve(result);
      if (this.#ending) return settle(this.#ending);
      if (this.#awaited.length === 0) this.#worker.ref();
      this.#awaited.push(settle);
    });
  }

  #ask(request: WorkerRequest): Promise<DriverResult | undefined> {
    this.#worker.postMessage(request);
    return this.nextReply();
  }

  #onReply(reply: WorkerReply): void {
    this.#awaited.shift()?.(reply);
    // An idle database does not keep the process alive.
    if (this.#awaited.length === 0) this.#worker.unref();
  }

  #end(code: string, message: string): void {
    this.#ending ??= { failure: { code, message } };
    for (const settle of this.#awaited.takeAll()) settle(this.#ending);
  }
}

/** Rejects when the signal aborts, unless the worker has already decided to keep the work. */
function cancellation(signal: AbortSignal, fate: Int32Array): Promise<never> {
  return new Promise((_, reject) => {
    signal.addEventListener('abort', () => {
      const before = Atomics.compareExchange(fate, 0, FATE.undecided, FATE.cancelled);
      if (before === FATE.undecided) reject(signal.reason as Error);
    });
  });
}
