import { FerruleError } from '@ferrule/base';
import { systemClock, toError, waitFor } from '@ferrule/base/internal';
import type {
  ConnectionEvents,
  Connector,
  DriverConnection,
  DriverContext,
} from '../drivers/driver.js';
import { closedError, DatabaseError } from '../error.js';
import { PoolSlot } from './pool-slot.js';

/** Makes connections that are ready for use, and finds out whether they still are. */
export class Opener {
  readonly #connector: Connector;
  readonly #context: DriverContext;
  readonly #setUp: (slot: PoolSlot) => Promise<void>;
  readonly #attempts = new Set<AbortController>();
  #isStopped = false;

  constructor(
    connector: Connector,
    context: DriverContext,
    setUp: (slot: PoolSlot) => Promise<void>,
  ) {
    this.#connector = connector;
    this.#context = context;
    this.#setUp = setUp;
  }

  get name(): string {
    return this.#connector.name;
  }

  /** Given a slot, it puts the new connection into that. */
  async open(events: ConnectionEvents, existing?: PoolSlot): Promise<PoolSlot> {
    if (this.#isStopped) throw closedError();
    const attempt = new AbortController();
    this.#attempts.add(attempt);
    let connection: DriverConnection | undefined;
    try {
      connection = await this.#connect(events, attempt.signal);
      existing?.replace(connection);
      const slot = existing ?? new PoolSlot(connection);
      await waitFor(this.#setUp(slot), { signal: attempt.signal });
      this.#context.log.debug({ database: this.name }, 'connected');
      return slot;
    } catch (error) {
      await connection?.close(toError(error));
      throw attempt.signal.aborted ? closedError() : error;
    } finally {
      this.#attempts.delete(attempt);
    }
  }

  /** A connection that does not answer in time is closed. */
  async ping(slot: PoolSlot): Promise<boolean> {
    const { connection } = slot;
    const ms = this.#context.connectTimeoutMs;
    const error = (): Error => new DatabaseError('08006', `A ping had no answer in ${ms} ms.`);
    try {
      if (!connection.isOpen) return false;
      await waitFor(connection.ping(), { timeout: { clock: systemClock, ms, error } });
      slot.checkedAt = systemClock.monotonic();
      return true;
    } catch (failure) {
      await connection.close(toError(failure));
      return false;
    }
  }

  /** Gives up on every connection that is still opening. */
  stop(): void {
    this.#isStopped = true;
    for (const attempt of this.#attempts) attempt.abort();
  }

  async #connect(events: ConnectionEvents, signal: AbortSignal): Promise<DriverConnection> {
    try {
      return await this.#connector.connect(events, signal);
    } catch (cause) {
      const reason = toError(cause).message.replace(/\.$/, '');
      const message = `Cannot open the database ${this.name}: ${reason}.`;
      if (cause instanceof DatabaseError && /^(28|3D)/.test(cause.sqlState))
        throw new DatabaseError(cause.sqlState, message, { cause: cause.cause });
      throw new FerruleError('DB_OPEN_FAILED', message, { cause });
    }
  }
}
