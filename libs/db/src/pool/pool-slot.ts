import { systemClock, toError } from '@ferrule/base/internal';
import type { DriverConnection, TransactionOptions } from '../drivers/driver.js';
import { invalidOption, lostError, transactionEnded } from '../error.js';
import type { WaitLimits } from './wait-queue.js';

/** Lends a connection to one user at a time: the pool any of its own, and a session its one. */
export interface Lender {
  readonly waitLimits: WaitLimits;
  /** A quick read may be given a connection together with others. */
  borrow(signal: AbortSignal | undefined, isQuick?: boolean): PoolSlot | Promise<PoolSlot>;
  /** Throws if the borrower has left the connection in a state that it cannot keep. */
  check?(slot: PoolSlot): void;
  giveBack(slot: PoolSlot): void;
  /** The borrower is a stream, whose reader may itself be the next to ask. */
  onStream?(stream: OpenStream): void;
}

export interface OpenStream {
  /** Reads the rest into memory, and gives the connection back. */
  makeWay(): void;
  close(reason: Error): Promise<void>;
}

/** A place in the pool: a driver's connection, and the transactions that are open on it. */
export class PoolSlot {
  connection: DriverConnection;
  readonly data = new Map<unknown, unknown>();
  openedAt = systemClock.monotonic();
  idleSince = this.openedAt;
  checkedAt = this.openedAt;
  /** How many borrowers it has beside the first. */
  sharers = 0;
  /** Where the session that holds it was acquired. */
  acquiredAt: Error | undefined;
  /** Why it was closed under its holder. */
  cutOff: Error | undefined;
  /** From the outside in: the name of a savepoint, or none for the transaction itself. */
  #levels: (string | undefined)[] = [];

  constructor(connection: DriverConnection) {
    this.connection = connection;
  }

  /** The connection, unless a statement would now run outside the transaction that it is meant for. */
  ready(): DriverConnection {
    const { connection } = this;
    if (!connection.isOpen) throw this.cutOff ?? lostError();
    if (this.#levels.length === 0 || connection.inTransaction) return connection;
    throw transactionEnded('An earlier statement or failure has ended the transaction.');
  }

  async begin(options: TransactionOptions): Promise<void> {
    const connection = this.ready();
    const savepoint = connection.inTransaction ? `ferrule_${this.#levels.length}` : undefined;
    if (savepoint && (options.isolation || options.readOnly))
      throw invalidOption('A nested transaction takes isolation and readOnly from the outer one.');
    await (savepoint ? connection.script(`savepoint ${savepoint}`) : connection.begin(options));
    this.#levels.push(savepoint);
  }

  /** Ends the innermost level. If that cannot be committed, it is rolled back. */
  async commit(): Promise<void> {
    try {
      const connection = this.ready();
      if (!connection.inTransaction) throw transactionEnded('There is no transaction to commit.');
      const savepoint = this.#levels.at(-1);
      await (savepoint ? connection.script(`release savepoint ${savepoint}`) : connection.commit());
      this.#levels.pop();
    } catch (error) {
      await this.rollback();
      throw error;
    }
  }

  /** Never rejects: where a rollback fails, closing the connection does its work. */
  async rollback(): Promise<void> {
    const { connection } = this;
    const savepoint = this.#levels.pop();
    if (!connection.isOpen || !connection.inTransaction) return;
    try {
      if (!savepoint) return await connection.rollback();
      await connection.script(`rollback to savepoint ${savepoint}; release savepoint ${savepoint}`);
    } catch (error) {
      await connection.close(toError(error));
    }
  }

  async atomically<T>(options: TransactionOptions, work: () => Promise<T>): Promise<T> {
    await this.begin(options);
    const result = await work().catch(async (error: unknown) => {
      await this.rollback();
      throw error;
    });
    await this.commit();
    return result;
  }

  get needsReset(): boolean {
    return this.#levels.length > 0 || this.connection.inTransaction;
  }

  /** Rolls every level back. */
  reset(): Promise<void> {
    this.#levels = [];
    return this.rollback();
  }

  replace(connection: DriverConnection): void {
    this.connection = connection;
    this.openedAt = systemClock.monotonic();
    this.data.clear();
    this.#levels = [];
  }
}
