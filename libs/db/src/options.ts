import type { Logger } from '@ferrule/base';
import { readLimits, underFlag } from '@ferrule/base/internal';
import type { AdapterEntry, TlsOptions } from '@ferrule/net';
import type { Settings } from './address/settings.js';
import type { Connector, DriverContext } from './drivers/driver.js';
import { invalidOption } from './error.js';
import type { Session } from './sessions/session.js';

/** An option given here wins over the same in the URL. */
export interface DatabaseOptions {
  user?: string;
  password?: string;
  /** From the socket upward. For PostgreSQL and MySQL. */
  adapters?: readonly AdapterEntry[];
  /** Without an `sslmode` in the URL, this demands TLS and verifies the server. */
  tls?: TlsOptions;
  /** To reach a host and sign in, and for the answer to a ping. Default: 10 s. */
  connectTimeoutMs?: number;
  /** Gives up on opening. */
  signal?: AbortSignal;
  log?: Logger;
  /** Runs once on each new connection, before its first use. */
  setUp?(session: Session): unknown;
  /** For statements that set none. Default: no limit. */
  timeoutMs?: number;
  /** For statements that set none. Default: 1,000,000. */
  maxRows?: number;
  /** For streams that set none. Default: 1,000. */
  fetchSize?: number;
  /** For each connection; 0 keeps none, as a pooling proxy may need. Default: 200. */
  maxCachedStatements?: number;
  pool?: PoolOptions;
}

export interface PoolOptions {
  /** Opened at the start, and kept when idle. Default: 1. */
  initial?: number;
  /** Default: 10; for SQLite 4, and 1 in memory. */
  max?: number;
  /** How long a call waits for its turn, or for another writer of a SQLite file. Default: 30 s. */
  acquireTimeoutMs?: number;
  /** More waiting calls are refused. Default: 200,000. */
  maxWaiting?: number;
  /** A connection that has been idle this long is pinged before it is used. Default: 5 s. */
  checkAfterMs?: number;
  /** A connection beyond `initial` that has been idle this long is closed. Default: 90 s. */
  idleTimeoutMs?: number;
  /** An older connection is replaced once it is free. Default: 30 minutes; never for SQLite. */
  maxLifetimeMs?: number;
  /** How often idle connections are reaped and pinged. Default: 30 s. */
  reapIntervalMs?: number;
}

export type PoolLimits = Required<PoolOptions>;
export type StatementLimits = Record<'timeoutMs' | 'maxRows' | 'fetchSize', number>;

const ACQUIRE_TIMEOUT_MS = 30_000;

/** Takes the settings that every engine has out of the URL, and lays the options over them. */
export function mergeOptions(settings: Settings, options: DatabaseOptions): DatabaseOptions {
  for (const name of ['user', 'password'] as const) {
    const value: unknown = options[name];
    if (value === undefined) continue;
    if (typeof value !== 'string' || value.includes('\0'))
      throw invalidOption(`${name} must be a string without NUL.`);
    settings.set(name, value);
  }
  const seconds = (name: string): number | undefined => {
    const value = settings.takeNumber(name);
    return value === undefined ? undefined : value * 1000 || Infinity;
  };
  const cacheSize = settings.takeNumber('stmt_cache_size');
  const fromUrl = {
    connectTimeoutMs: seconds('connect_timeout'),
    timeoutMs: seconds('query_timeout'),
    fetchSize: settings.takeNumber('fetch_size'),
    maxCachedStatements: settings.takeBoolean('use_prepared') === false ? 0 : cacheSize,
  };
  const pool = { max: settings.takeNumber('pool_size'), idleTimeoutMs: seconds('pool_max_idle') };
  return { ...fromUrl, ...present(options), pool: { ...pool, ...present(options.pool ?? {}) } };
}

export function readContext(options: DatabaseOptions): DriverContext {
  const { adapters = [], tls, maxCachedStatements = 200, pool = {} } = options;
  checkCount('maxCachedStatements', maxCachedStatements, 0);
  return {
    ...readLimits({ connectTimeoutMs: 10_000 }, options),
    ...readLimits({ acquireTimeoutMs: ACQUIRE_TIMEOUT_MS }, pool),
    adapters,
    tls,
    maxCachedStatements,
    log: underFlag('db', options.log),
  };
}

export function readStatementLimits(options: DatabaseOptions): StatementLimits {
  return readLimits({ timeoutMs: Infinity, maxRows: 1_000_000, fetchSize: 1000 }, options);
}

export function readPoolLimits(options: PoolOptions, connector: Connector): PoolLimits {
  const { initial = 1 } = options;
  checkCount('pool.initial', initial, 0);
  const defaults = {
    acquireTimeoutMs: ACQUIRE_TIMEOUT_MS,
    // A waiting call takes 1.5 KB of the heap, or 3.5 KB with a signal or a timeout.
    maxWaiting: 200_000,
    checkAfterMs: 5000,
    idleTimeoutMs: 90_000,
    maxLifetimeMs: 30 * 60_000,
    reapIntervalMs: 30_000,
    ...connector.pool,
    max: Math.max(initial, connector.pool?.max ?? 10),
  };
  for (const name of Object.keys(options)) {
    if (name !== 'initial' && !(name in defaults))
      throw invalidOption(`The pool has no option "${name}".`);
  }
  const limits = { ...readLimits(defaults, options), initial };
  checkCount('pool.max', limits.max, Math.max(1, initial));
  // Its data lasts only as long as that connection.
  return connector.isSolitary ? { ...limits, initial: 1, max: 1, maxLifetimeMs: Infinity } : limits;
}

export function checkCount(name: string, value: number, least: number): void {
  if (Number.isInteger(value) && value >= least) return;
  throw invalidOption(`${name} must be a whole number of ${least} or more.`);
}

function present<T extends object>(options: T): T {
  return Object.fromEntries(Object.entries(options).filter(([, v]) => v !== undefined)) as T;
}
