import { chmodSync, existsSync } from 'node:fs';
import { dirname } from 'node:path';
import { FerruleError } from '@ferrule/base';
import { openDatabase, type Database, type DatabaseOptions, type PoolOptions } from '@ferrule/db';
import { Url } from '@ferrule/url';
import { Head } from '../history/head.js';
import { Owned } from '../owned.js';
import { POSTGRESQL, SQLITE, type Dialect } from './dialect.js';
import { databaseFile, type StorageOptions } from './location.js';
import { migrations } from './schema.js';

/** Two ways into one database, so that a commit never queues behind a query. */
export interface Storage {
  writes: Database;
  reads: Database;
  dialect: Dialect;
  head: Head;
  /** One more way, which the caller closes. */
  connect(pool: PoolOptions): Promise<Database>;
  close(): Promise<void>;
}

const STATEMENT_TIMEOUT_MS = 60_000;
const REASONS: Record<string, string> = {
  EACCES: 'permission is denied',
  EPERM: 'permission is denied',
  EROFS: 'its file system is read-only',
  ENOSPC: 'its disk is full',
  ENOTDIR: 'it, or a part of its path, is a file',
  ENOENT: 'it cannot be created there',
};

export function openFile(file: string, options?: DatabaseOptions): Promise<Database> {
  return openDatabase(Url.from({ scheme: 'sqlite', path: file.replaceAll('%', '%25') }), options);
}

export async function openStorage(options: StorageOptions): Promise<Storage> {
  const file = databaseFile(options);
  const dialect = file === undefined ? POSTGRESQL : SQLITE;
  const isNewFile = file !== undefined && !existsSync(file);
  const logging = options.log && { log: options.log };
  const connect = (pool: PoolOptions): Promise<Database> =>
    file === undefined
      ? openPostgres(options.db as string, { pool, ...logging })
      : openFile(file, { pool, ...logging });
  return Owned.during(async (owned) => {
    // SQLite has one writer at a time, and a second connection would void the first's cache.
    const writes = owned.add(await connect(file === undefined ? {} : { max: 1 }));
    if (isNewFile) keepPrivate(file);
    // Room for the pages that the indexing of a block touches.
    if (file !== undefined) await writes.exec('pragma cache_size = -16384');
    await writes.migrate('ferrule/gateway', migrations(dialect));
    const reads = owned.add(await connect({}));
    const head = new Head(dialect);
    return { writes, reads, dialect, head, connect, close: () => owned.close() };
  }).catch((error: unknown) => {
    throw file === undefined ? error : explain(error, dirname(file));
  });
}

/**
 * A gateway whose machine vanishes must not keep its locks from the others for long. Every statement
 * is short and goes by an index, which the planner would otherwise give up for a scan.
 */
function openPostgres(url: string, options: DatabaseOptions): Promise<Database> {
  return openDatabase(url, {
    ...options,
    timeoutMs: STATEMENT_TIMEOUT_MS,
    setUp: (session) =>
      session.exec(`set idle_in_transaction_session_timeout = '15s'; set tcp_keepalives_idle = 10;
        set tcp_keepalives_interval = 2; set tcp_keepalives_count = 5;
        set jit = off; set random_page_cost = 1.1`),
  });
}

/** The database holds the secret behind every session. */
function keepPrivate(file: string): void {
  try {
    for (const path of [file, `${file}-wal`].filter(existsSync)) chmodSync(path, 0o600);
  } catch {
    // A file system without owners, such as that of a USB stick, is still fit for the history.
  }
}

export function explain(error: unknown, folder: string): unknown {
  const { cause } = error as { cause?: NodeJS.ErrnoException };
  const reason = REASONS[cause?.code ?? ''];
  if (!reason) return error;
  const message = `Cannot write to the data folder ${folder}: ${reason}. Choose another with --data-dir.`;
  return new FerruleError('GATEWAY_DATA_DIR', message, { cause });
}
