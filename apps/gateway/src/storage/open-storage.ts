import { chmodSync, existsSync } from 'node:fs';
import { dirname } from 'node:path';
import { FerruleError } from '@ferrule/base';
import { openDatabase, type Database, type DatabaseOptions, type PoolOptions } from '@ferrule/db';
import { Url } from '@ferrule/url';
import { Head } from '../history/head.js';
import { ChunkCache } from '../history/packed/chunk-cache.js';
import { TopicNames } from '../history/topic-names.js';
import { Owned } from '../owned.js';
import { POSTGRESQL, SQLITE, type Dialect } from './dialect.js';
import { databaseFile, type StorageOptions } from './location.js';
import { Reserve } from './reserve.js';
import { migrations } from './schema.js';

/** Two ways into one database, so that a commit never queues behind a query. */
export interface Storage {
  writes: Database;
  reads: Database;
  dialect: Dialect;
  head: Head;
  chunks: ChunkCache;
  topicNames: TopicNames;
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

/** Creates or migrates the database. */
export async function openStorage(options: StorageOptions): Promise<Storage> {
  const file = databaseFile(options);
  const isNewFile = file !== undefined && !existsSync(file);
  if (file !== undefined) await new Reserve(file).releaseIfFull();
  return Owned.during(async (owned) => {
    // Each connection to SQLite is a thread, of over 10 MiB, and long reads have a pool of their own.
    const pool = file === undefined ? {} : { max: 2 };
    const storage = owned.add(await joinStorage(options, { pool }));
    const { writes, dialect } = storage;
    if (isNewFile) {
      keepPrivate(file);
      // Only a file without tables can quickly be made one that is able to shrink.
      await writes.exec('pragma auto_vacuum = incremental; vacuum');
    }
    await writes.migrate('ferrule/gateway', migrations(dialect));
    return storage;
  }).catch(async (error: unknown) => {
    throw file === undefined ? error : await explain(error, file);
  });
}

/** Connects to a database that is migrated. With `isReadOnly`, `writes` is the same as `reads`. */
export function joinStorage(
  options: StorageOptions,
  { pool = {}, isReadOnly = false }: { pool?: PoolOptions; isReadOnly?: boolean } = {},
): Promise<Storage> {
  const file = databaseFile(options);
  const dialect = file === undefined ? POSTGRESQL : SQLITE;
  const logging = options.log && { log: options.log };
  const connect = (pool: PoolOptions): Promise<Database> =>
    file === undefined
      ? openPostgres(options.db as string, { pool, ...logging })
      : openFile(file, { pool, ...logging });
  const openWrites = async (owned: Owned): Promise<Database> => {
    // SQLite has one writer at a time, and a second connection would void the first's cache.
    const writes = owned.add(await connect(file === undefined ? pool : { max: 1 }));
    // Room for the pages that the indexing of a block touches.
    if (file !== undefined) await writes.exec('pragma cache_size = -16384');
    return writes;
  };
  return Owned.during(async (owned) => {
    const writes = isReadOnly ? undefined : await openWrites(owned);
    const reads = owned.add(await connect(pool));
    return {
      writes: writes ?? reads,
      reads,
      dialect,
      head: new Head(dialect),
      chunks: new ChunkCache(reads, dialect),
      topicNames: new TopicNames(reads, dialect),
      connect,
      close: () => owned.close(),
    };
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

export async function explain(error: unknown, file: string): Promise<unknown> {
  const { cause } = error as { cause?: NodeJS.ErrnoException };
  // SQLite calls a full disk an I/O error when it is its shared memory that cannot grow.
  const reason = REASONS[(await new Reserve(file).isDiskFull()) ? 'ENOSPC' : (cause?.code ?? '')];
  if (!reason) return error;
  const advice = reason === REASONS.ENOSPC ? 'Make room there, or choose' : 'Choose';
  const message = `Cannot write to the data folder ${dirname(file)}: ${reason}. ${advice} another with --data-dir.`;
  return new FerruleError('GATEWAY_DATA_DIR', message, { cause });
}
