import { promisify } from 'node:util';
import type { Worker } from 'node:worker_threads';
import { Queue } from '@ferrule/base/internal';
import { DatabaseError, lostError } from '../../error.js';
import { startWorker } from '../start-worker.js';
import type { OdbcFunctions } from './c-api.js';
import { CancelGate } from './cancel-gate.js';
import type { Calls, Failure, Reply, WorkerOptions } from './protocol.js';
import { workerSource } from './worker-source.js';

/** ODBC's own states, as PostgreSQL has them. */
const STATES: Partial<Record<string, string>> = {
  '42000': '42601',
  '42S01': '42P07',
  '42S02': '42P01',
  '42S22': '42703',
  HY008: '57014',
};

export interface DriverManager {
  koffi: string;
  odbc: OdbcFunctions;
}

const running = new Set<OdbcThread>();

// Node waits for a running statement as it exits.
function cancelAll(): void {
  for (const thread of running) thread.cancelAtOnce();
}

/** The thread of one connection. Every ODBC call blocks, and may wait for another connection's. */
export class OdbcThread {
  readonly worker: Worker;
  readonly exited: Promise<unknown>;
  /** The handle to cancel, once it is known. */
  statement: bigint | undefined;
  readonly #odbc: OdbcFunctions;
  readonly #gate = new CancelGate();
  readonly #awaited = new Queue<{ resolve(result: unknown): void; reject(error: Error): void }>();
  readonly #onEnd: () => void;
  #ending: Error | undefined;

  constructor({ koffi, odbc }: DriverManager, onEnd: () => void) {
    this.#odbc = odbc;
    this.#onEnd = onEnd;
    const options: WorkerOptions = { koffi, gate: this.#gate.memory };
    this.worker = startWorker(workerSource ?? new URL('./worker.js', import.meta.url), options);
    this.worker.on('message', (reply: Reply) => this.#onReply(reply));
    this.worker.on('error', (error: Error) => this.end(lostError(error)));
    if (running.size === 0) process.on('exit', cancelAll);
    running.add(this);
    this.exited = new Promise((resolve) => this.worker.on('exit', resolve)).then(() => {
      running.delete(this);
      if (running.size === 0) process.off('exit', cancelAll);
      this.end(lostError());
    });
  }

  get isOpen(): boolean {
    return this.#ending === undefined;
  }

  ask<Name extends keyof Calls>(
    name: Name,
    ...values: Parameters<Calls[Name]>
  ): Promise<ReturnType<Calls[Name]>> {
    if (this.#ending) return Promise.reject(this.#ending);
    this.worker.postMessage([name, ...values]);
    this.worker.ref();
    return new Promise((resolve, reject) => this.#awaited.push({ resolve, reject }));
  }

  /** A driver may open a connection for this, so it runs on libuv's pool. */
  async cancel(): Promise<void> {
    if (!this.#gate.tryEnter()) return;
    const { Cancel } = this.#odbc;
    await promisify(Cancel.async.bind(Cancel) as (handle: unknown, done: () => void) => void)(
      this.statement,
    ).finally(() => this.#gate.leave());
  }

  cancelAtOnce(): void {
    if (!this.#gate.tryEnter()) return;
    this.#odbc.Cancel(this.statement);
    this.#gate.leave();
  }

  /** Fails the calls that wait. The thread disconnects once it has done the one in hand. */
  end(error: Error): void {
    if (this.#ending) return;
    this.#ending = error;
    this.worker.postMessage(['disconnect']);
    for (const { reject } of this.#awaited.takeAll()) reject(error);
    this.#onEnd();
  }

  #onReply(reply: Reply): void {
    if (this.#ending) return;
    const awaited = this.#awaited.shift();
    // An idle database does not keep the process alive.
    if (this.#awaited.length === 0) this.worker.unref();
    if (!reply.failure) return awaited?.resolve(reply.result);
    const error = toDatabaseError(reply.failure);
    // While it connects, the reason is worth more than the loss.
    if (
      this.statement === undefined ||
      !(reply.failure.isLost || error.code === 'DB_CONNECTION_LOST')
    )
      return awaited?.reject(error);
    awaited?.reject(lostError(error));
    this.end(lostError(error));
  }
}

function toDatabaseError({ sqlState, message }: Failure): DatabaseError {
  return new DatabaseError(STATES[sqlState] ?? sqlState, message);
}
