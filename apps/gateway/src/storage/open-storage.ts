import { chmodSync, existsSync } from 'node:fs';
import { dirname } from 'node:path';
import { FerruleError } from '@ferrule/base';
import { openDatabase, type Database, type DatabaseOptions } from '@ferrule/db';
import { Url } from '@ferrule/url';
import { POSTGRESQL, SQLITE, type Dialect } from './dialect.js';
import { databaseFile, type StorageOptions } from './location.js';
import { migrations } from './schema.js';

/** Two ways into one database, so that a commit never queues behind a query. */
export interface Storage {
  writes: Database;
  reads: Database;
  dialect: Dialect;
  close(): Promise<void>;
}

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
  const opened: Database[] = [];
  const connect = async (): Promise<Database> => {
    const db = await (file === undefined ? openDatabase(options.db as string) : openFile(file));
    opened.push(db);
    return db;
  };
  const close = async (): Promise<void> => {
    for (const db of opened) await db.close();
  };
  try {
    const writes = await connect();
    if (isNewFile) keepPrivate(file);
    await writes.migrate('ferrule/gateway', migrations(dialect));
    return { writes, reads: await connect(), dialect, close };
  } catch (error) {
    await close();
    throw file === undefined ? error : explain(error, dirname(file));
  }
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
