import { chmodSync, existsSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import { FerruleError } from '@ferrule/base';
import { openDatabase, type Database, type DatabaseOptions } from '@ferrule/db';
import { Url } from '@ferrule/url';
import { MIGRATIONS } from './schema.js';

/** Three connections to one file, so that a commit, a long query and a sign-in do not queue. */
export interface Storage {
  writer: Database;
  history: Database;
  main: Database;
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

export function databaseFile(dataDir: string): string {
  return join(resolve(dataDir), 'gateway.db');
}

export function openFile(file: string, options?: DatabaseOptions): Promise<Database> {
  return openDatabase(Url.from({ scheme: 'sqlite', path: file.replaceAll('%', '%25') }), options);
}

export async function openStorage(dataDir: string): Promise<Storage> {
  const file = databaseFile(dataDir);
  const isNew = !existsSync(file);
  const opened: Database[] = [];
  const connect = async (): Promise<Database> => {
    const db = await openFile(file);
    opened.push(db);
    return db;
  };
  const close = async (): Promise<void> => {
    for (const db of opened) await db.close();
  };
  try {
    const writer = await connect();
    if (isNew) keepPrivate(file);
    await writer.migrate('ferrule/gateway', MIGRATIONS);
    return { writer, history: await connect(), main: await connect(), close };
  } catch (error) {
    await close();
    throw explain(error, dirname(file));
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
