import { FerruleError, type CloseOptions } from '@ferrule/base';
import { DEFAULT_GRACE_MS, systemClock, warnOfUnknownOptions } from '@ferrule/base/internal';
import type { DriverConnection, TransactionOptions } from '../drivers/driver.js';
import { checkIsolation } from '../drivers/isolation.js';
import { invalidOption } from '../error.js';
import { CLOSE_OPTIONS, TRANSACTION_OPTIONS } from '../option-names.js';
import type { WaitLimits } from '../pool/wait-queue.js';
import type { PoolSlot } from '../pool/pool-slot.js';
import { PreparedStatement } from '../statements/prepared.js';
import { Queryable } from '../statements/queryable.js';
import type { RequestReader } from '../statements/request.js';
import { checkText } from '../statements/sql.js';
import { SerialLender } from './serial-lender.js';

/** Whoever has lent a session its connection. */
export interface SessionOwner {
  readonly reader: RequestReader;
  readonly waitLimits: WaitLimits;
  /** Set if the database lives in its one connection. */
  readonly isSolitary: boolean;
  ping(slot: PoolSlot): Promise<boolean>;
  reconnect(slot: PoolSlot): Promise<void>;
  takeBack(slot: PoolSlot): void;
}

const UNLIMITED = { timeoutMs: Infinity };

/** One connection, until `close` returns it to the pool. Its calls run in their order. */
export class Session extends Queryable implements AsyncDisposable {
  readonly #slot: PoolSlot;
  readonly #owner: SessionOwner;
  readonly #serial: SerialLender;
  #closing: Promise<void> | undefined;
  #isDiscarded = false;

  /** @internal */
  constructor(slot: PoolSlot, owner: SessionOwner) {
    const serial = new SerialLender(slot, owner.waitLimits);
    super(owner.reader, serial);
    this.#slot = slot;
    this.#owner = owner;
    this.#serial = serial;
  }

  /** The engine's, as it reports it. */
  get version(): string {
    return this.#slot.connection.version;
  }

  /** The driver's own object: pg's client, mysql2's or oracledb's connection, SQLite's worker. */
  get native(): unknown {
    return this.#held().connection.native;
  }

  /** @internal */
  get connection(): DriverConnection {
    return this.#held().connection;
  }

  /** Stays with the connection, from one session to the next. */
  get data(): Map<unknown, unknown> {
    return this.#held().data;
  }

  get inTransaction(): boolean {
    return !this.#closing && this.#slot.connection.inTransaction;
  }

  /** Fails now if the engine does not accept the statement. */
  async prepare(text: string): Promise<PreparedStatement> {
    const statement = this.#owner.reader.parse(checkText(text));
    await this.use(UNLIMITED, (slot) => slot.ready().prepare(statement));
    return new PreparedStatement(this, text);
  }

  /** Inside a transaction, this makes a savepoint, which the next `commit` or `rollback` ends. */
  async begin(options: TransactionOptions = {}): Promise<void> {
    warnOfUnknownOptions('session.begin', options, TRANSACTION_OPTIONS);
    checkIsolation(options);
    await this.use({ ...UNLIMITED, signal: options.signal }, (slot, signal) =>
      slot.begin({ ...options, signal }),
    );
  }

  commit(): Promise<void> {
    return this.use(UNLIMITED, (slot) => slot.commit());
  }

  /** Does nothing outside a transaction. */
  rollback(): Promise<void> {
    return this.use(UNLIMITED, (slot) => slot.rollback());
  }

  /** Whether the engine answers. */
  ping(): Promise<boolean> {
    return this.use(UNLIMITED, (slot) => this.#owner.ping(slot));
  }

  /** Replaces the connection. Its transaction is rolled back, its `data` is gone, and `setUp` runs. */
  async reconnect(): Promise<void> {
    if (this.#owner.isSolitary) throw invalidOption('Reconnecting would lose this database.');
    await this.use(UNLIMITED, (slot) => this.#owner.reconnect(slot));
  }

  /** Empties the connection's cache of prepared statements. */
  clearStatements(): Promise<void> {
    return this.use(UNLIMITED, async (slot) => slot.ready().clearStatements?.());
  }

  /** Like `close`, but closes the connection too, so that nobody inherits its state. */
  async discard(options: CloseOptions = {}): Promise<void> {
    warnOfUnknownOptions('session.discard', options, CLOSE_OPTIONS);
    if (this.#owner.isSolitary) throw invalidOption('Discarding would lose this database.');
    if (this.#closing && !this.#isDiscarded) throw sessionClosed();
    this.#isDiscarded = true;
    await this.close({ graceMs: options.graceMs });
  }

  /** Lets its calls finish, rolls back what was not committed, and returns the connection. */
  close(options: CloseOptions = {}): Promise<void> {
    warnOfUnknownOptions('session.close', options, CLOSE_OPTIONS);
    const { graceMs = DEFAULT_GRACE_MS } = options;
    return (this.#closing ??= this.#close(graceMs));
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }

  async #close(graceMs: number): Promise<void> {
    const slot = this.#slot;
    await new Promise<void>((resolve) => {
      const cutOff = systemClock.setTimer(graceMs, () =>
        resolve(slot.connection.close((slot.cutOff = sessionClosed()))),
      );
      void this.#serial.end(sessionClosed).then(() => resolve(cutOff.cancel()));
    });
    await slot.reset();
    if (this.#isDiscarded) await slot.connection.close();
    slot.acquiredAt = undefined;
    this.#owner.takeBack(slot);
  }

  #held(): PoolSlot {
    if (this.#closing) throw sessionClosed();
    return this.#slot;
  }
}

function sessionClosed(): FerruleError {
  return new FerruleError('DB_SESSION_CLOSED', 'The session has been closed. Acquire another.');
}
