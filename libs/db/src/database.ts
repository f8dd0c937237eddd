import { FerruleError, type CloseOptions } from '@ferrule/base';
import { DEFAULT_GRACE_MS, readLimits, systemClock, waitFor } from '@ferrule/base/internal';
import type { Url } from '@ferrule/url';
import type { DriverConnection } from './driver.js';
import { migrate, type Migration } from './migrate.js';
import { Queryable, type Execute } from './queryable.js';
import { Turns } from './turns.js';

export interface DatabaseOptions {
  pool?: {
    /** How long a call waits for its turn, or for another process's lock. Default: 30 s. */
    acquireTimeoutMs?: number;
  };
}

/** Opens `sqlite:PATH` or `sqlite::memory:`. A missing file and its folders are created. */
export async function openDatabase(
  url: string | Url,
  options: DatabaseOptions = {},
): Promise<Database> {
  const { acquireTimeoutMs } = readLimits({ acquireTimeoutMs: 30_000 }, options.pool ?? {});
  const [, scheme, location = ''] = /^([a-z][a-z0-9+.-]*):(.*)$/is.exec(String(url).trim()) ?? [];
  if (!/^sqlite3?$/i.test(scheme ?? '')) {
    const problem = scheme ? `There is no driver for ${scheme}:.` : 'The URL names no engine.';
    throw new FerruleError('DB_UNKNOWN_DRIVER', `${problem} Use a URL such as sqlite:data/app.db.`);
  }
  const { openSqlite } = await import('./sqlite/connection.js');
  return new Database(await openSqlite(location, acquireTimeoutMs), new Turns(acquireTimeoutMs));
}

export class Database extends Queryable implements AsyncDisposable {
  readonly #connection: DriverConnection;
  readonly #turns: Turns;
  #closing: Promise<void> | undefined;

  /** @internal */
  constructor(connection: DriverConnection, turns: Turns) {
    super((request) => this.#execute(request));
    this.#connection = connection;
    this.#turns = turns;
  }

  /** Commits when `work` resolves, and rolls back when it rejects. Its handle is then dead. */
  async transaction<T>(work: (transaction: Queryable) => T | PromiseLike<T>): Promise<T> {
    this.#checkOpen();
    await this.#turns.take();
    let isOver = false;
    const transaction = new Queryable((request) => {
      if (!isOver) return this.#connection.execute({ ...request, inTransaction: true });
      throw new FerruleError(
        'DB_TRANSACTION_ENDED',
        'The transaction has ended. Await every statement in it.',
      );
    });
    try {
      await this.#connection.begin();
      const result = await work(transaction);
      isOver = true;
      await this.#connection.commit();
      return result;
    } catch (error) {
      isOver = true;
      // The first failure is the one that explains.
      await this.#connection.rollback().catch(() => {});
      throw error;
    } finally {
      this.#turns.release();
    }
  }

  /** Brings the tables known as `name` up to date, all or nothing. Only ever append to the steps. */
  migrate(name: string, steps: readonly Migration[]): Promise<void> {
    return this.transaction((transaction) => migrate(transaction, name, steps));
  }

  /** Lets what was already asked for finish. A transaction that outlasts the grace is rolled back. */
  close({ graceMs = DEFAULT_GRACE_MS }: CloseOptions = {}): Promise<void> {
    return (this.#closing ??= this.#close(graceMs));
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }

  // The connection keeps the order, so a lone statement needs its turn only to get in line.
  readonly #execute: Execute = async (request) => {
    this.#checkOpen();
    const mustWait = !this.#turns.isFree;
    if (mustWait) await this.#turns.take(request.signal);
    try {
      return this.#connection.execute({ ...request, inTransaction: false });
    } finally {
      if (mustWait) this.#turns.release();
    }
  };

  async #close(graceMs: number): Promise<void> {
    const timeout = { clock: systemClock, ms: graceMs, error: closedError };
    await waitFor(this.#turns.take(), { timeout }).catch(() =>
      this.#turns.rejectAll(closedError()),
    );
    await this.#connection.close();
  }

  #checkOpen(): void {
    if (this.#closing) throw closedError();
  }
}

function closedError(): FerruleError {
  return new FerruleError('DB_CLOSED', 'The database has been closed.');
}
