import { FerruleError, type CloseOptions } from '@ferrule/base';
import {
  DEFAULT_GRACE_MS,
  openPools,
  waitFor,
  warnOfUnknownOptions,
  type DatabaseDetails,
} from '@ferrule/base/internal';
import type { Url } from '@ferrule/url';
import { parseAddress } from './address/address.js';
import { describeTarget } from './address/target.js';
import type { Connector, Dialect, DriverContext } from './drivers/driver.js';
import { loadDriver } from './drivers/registry.js';
import { Listener, type ListenOptions, type Subscription } from './listener.js';
import { lockPostgres, lockSqlite, type HeldLock, type LockName } from './migrations/locks.js';
import { migrate } from './migrations/migrate.js';
import { readPlan, type MigrateOptions, type Migration } from './migrations/steps.js';
import { CLOSE_OPTIONS, DATABASE_OPTIONS, LISTEN_OPTIONS, WAIT_OPTIONS } from './option-names.js';
import {
  mergeOptions,
  readContext,
  readPoolLimits,
  readStatementLimits,
  type DatabaseOptions,
} from './options.js';
import { Opener } from './pool/opener.js';
import { ConnectionPool, type Pool } from './pool/pool.js';
import { Session, type SessionOwner } from './sessions/session.js';
import { Queryable } from './statements/queryable.js';
import { RequestReader, type WaitOptions } from './statements/request.js';
import { withinLimit } from './statements/time-limit.js';

/** Opens a `sqlite:`, `postgresql:`, `mysql:`, `oracle:` or `odbc:` URL, and connects to it. */
export async function openDatabase(
  url: string | Url,
  options: DatabaseOptions = {},
): Promise<Database> {
  warnOfUnknownOptions('openDatabase', options, DATABASE_OPTIONS);
  const { scheme, settings } = parseAddress(url);
  const driver = await loadDriver(scheme);
  driver.addDefaults?.(settings);
  const merged = mergeOptions(settings, options);
  const context = readContext(merged);
  const target = describeTarget(driver.dialect.engine, settings);
  const connector = driver.configure(settings, context);
  settings.refuseTheRest(driver.dialect.engine);
  const db = new Database(connector.dialect ?? driver.dialect, target, connector, context, merged);
  await db.start(options.signal);
  return db;
}

/** A pool of connections to one database. Each statement takes any that is free. */
export class Database extends Queryable implements AsyncDisposable {
  readonly #pool: ConnectionPool;
  readonly #connector: Connector;
  readonly #opener: Opener;
  readonly #owner: SessionOwner;
  readonly #listener: Listener;
  readonly #context: DriverContext;
  #version = '';
  #closing: Promise<void> | undefined;

  /** @internal */
  constructor(
    dialect: Dialect,
    target: DatabaseDetails,
    connector: Connector,
    context: DriverContext,
    options: DatabaseOptions,
  ) {
    const reader = new RequestReader(
      dialect,
      target,
      readStatementLimits(options),
      options.log && context.log,
    );
    const waitLimits = readPoolLimits(options.pool ?? {}, connector);
    const opener = new Opener(connector, context, async (slot) => {
      if (!options.setUp) return;
      const session = new Session(slot, { ...this.#owner, takeBack: () => {} });
      await options.setUp(session);
      await session.close();
    });
    const pool = new ConnectionPool(
      opener,
      waitLimits,
      connector.isSolitary ? 1 : Infinity,
      context.log,
    );
    super(reader, pool);
    this.#pool = pool;
    this.#connector = connector;
    this.#opener = opener;
    this.#context = context;
    this.#listener = new Listener(opener, dialect, context.log);
    this.#owner = {
      reader,
      waitLimits,
      isSolitary: connector.isSolitary ?? false,
      ping: (slot) => opener.ping(slot),
      takeBack: (slot) => pool.giveBack(slot),
      reconnect: (slot) => pool.reconnect(slot),
    };
  }

  /** The engine's, as it reported it on opening. */
  get version(): string {
    return this.#version;
  }

  get pool(): Pool {
    return this.#pool;
  }

  /** A connection of one's own, until the session is closed. */
  async acquire(options: WaitOptions = {}): Promise<Session> {
    const acquiredAt = new Error();
    warnOfUnknownOptions('db.acquire', options, WAIT_OPTIONS);
    const { signal, timeoutMs = Infinity } = options;
    const limits = this.#owner.reader.limits('db.acquire', { signal, timeoutMs });
    const slot = await withinLimit(limits, async (signal) => this.#pool.borrow(signal));
    slot.acquiredAt = acquiredAt;
    return new Session(slot, this.#owner);
  }

  /** Like `acquire`, but gives `undefined` rather than wait for another user to finish. */
  async tryAcquire(options?: WaitOptions): Promise<Session | undefined> {
    warnOfUnknownOptions('db.acquire', options, WAIT_OPTIONS);
    return this.#pool.isFull && !this.#closing ? undefined : this.acquire(options);
  }

  /** Whether a connection can be had, and the engine answers on it. */
  ping(options: WaitOptions = {}): Promise<boolean> {
    warnOfUnknownOptions('db.ping', options, WAIT_OPTIONS);
    const { signal, timeoutMs = this.#context.connectTimeoutMs } = options;
    return this.use({ signal, timeoutMs }, (slot) =>
      waitFor(this.#owner.ping(slot), { signal }),
    ).catch(() => false);
  }

  /** Brings the tables known as `name` up to date. Only ever append to the steps. */
  async migrate(
    name: string,
    steps: readonly Migration[],
    options: MigrateOptions = {},
  ): Promise<void> {
    if (this.engine === 'odbc' && this.reader.dialect.syntax !== 'postgresql') {
      const message = 'migrate needs a lock, which over ODBC it can take on PostgreSQL alone.';
      throw new FerruleError('DB_UNSUPPORTED', message);
    }
    await migrate(this, readPlan(name, steps, options));
  }

  /** Calls `handler` with each payload that is sent to a channel on PostgreSQL. */
  listen(
    channel: string,
    handler: (payload: string) => unknown,
    options: ListenOptions = {},
  ): Promise<Subscription> {
    warnOfUnknownOptions('db.listen', options, LISTEN_OPTIONS);
    return this.#listener.subscribe(channel, handler, options);
  }

  /**
   * Lets what was already asked for finish, and cuts off what outlasts the grace. If that includes
   * sessions, it rejects, once all is closed, with the places where they were acquired.
   */
  close(options: CloseOptions = {}): Promise<void> {
    warnOfUnknownOptions('db.close', options, CLOSE_OPTIONS);
    const { graceMs = DEFAULT_GRACE_MS } = options;
    return this.#closing?.catch(() => {}) ?? (this.#closing = this.#close(graceMs));
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }

  /** @internal */
  async start(signal: AbortSignal | undefined): Promise<void> {
    try {
      this.#version = await waitFor(this.#pool.start(), { signal });
      openPools.set(this.#pool, this.reader.target);
    } catch (error) {
      await this.close({ graceMs: 0 });
      throw error;
    }
  }

  /** @internal On PostgreSQL and SQLite. A database in memory needs none: hold its one connection. */
  async holdLock(name: LockName): Promise<HeldLock | undefined> {
    if (this.#connector.isSolitary) return undefined;
    if (this.engine === 'sqlite') return lockSqlite(this.#connector.name, name, openDatabase);
    const slot = await this.#opener.open({ onClose() {} });
    const takeBack = (): void => void slot.connection.close();
    return lockPostgres(new Session(slot, { ...this.#owner, takeBack }), name);
  }

  async #close(graceMs: number): Promise<void> {
    openPools.delete(this.#pool);
    const [unreturned] = await Promise.all([this.#pool.close(graceMs), this.#listener.close()]);
    if (unreturned.length === 0) return;
    const places = unreturned.map(({ stack = '' }) => `\n  acquired ${callerIn(stack)}`);
    const message = `The database is closed, but not every session was returned:${places.join('')}`;
    throw new FerruleError('DB_SESSIONS_UNRETURNED', message);
  }
}

function callerIn(stack: string): string {
  const frames = stack.split('\n').slice(1);
  return frames.find((frame) => !/Database\.(tryA|a)cquire/.test(frame))?.trim() ?? 'somewhere';
}
