import { open, rm } from 'node:fs/promises';
import { existsSync, fstatSync, mkdirSync, rmSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { commitFile, FerruleError } from '@ferrule/base';
import type { Database } from '@ferrule/db';
import { checkExists, databaseFile, type StorageOptions } from './location.js';
import { openFile } from './open-storage.js';
import { Reserve } from './reserve.js';

const REPORT_MS = 100;
const EXISTS = 'it exists already. Name a new file';

/**
 * Copies an SQLite gateway as it is at one moment, running or not, without changing it. When
 * `signal` aborts, the unfinished copy is gone at once.
 */
export async function backUp(
  options: StorageOptions,
  destination: string,
  onProgress?: (doneBytes: number, totalBytes: number) => void,
  signal?: AbortSignal,
): Promise<void> {
  const file = databaseFile(options);
  const target = resolve(destination);
  if (file === undefined) throw failure(target, 'back PostgreSQL up with pg_dump');
  checkExists(options);
  if (existsSync(target)) throw failure(target, EXISTS);
  // Under its final name, a copy is whole.
  const folder = `${target}.${process.pid}.partial`;
  const partial = join(folder, 'copy.db');
  // At once, since the process may end before SQLite does. Without the folder it can add no file.
  const discard = (): void => rmSync(folder, { recursive: true, force: true, maxRetries: 3 });
  await new Reserve(file).releaseIfFull();
  const db = await openFile(file);
  signal?.addEventListener('abort', discard);
  try {
    signal?.throwIfAborted();
    mkdirSync(folder, { mode: 0o700 });
    const totalBytes = await usedBytes(db);
    onProgress?.(0, totalBytes);
    const copy = await open(partial, 'wx', 0o600);
    // SQLite reports nothing while it copies, but the file grows.
    const timer = setInterval(() => onProgress?.(fstatSync(copy.fd).size, totalBytes), REPORT_MS);
    try {
      // The copy of a file of the first release thus becomes one that can shrink.
      const mode = await db.one<{ auto_vacuum: number }>('pragma auto_vacuum');
      if (mode?.auto_vacuum === 0) await db.exec('pragma auto_vacuum = incremental');
      await db.exec(`vacuum into '${partial.replaceAll("'", "''")}'`);
      await copy.sync();
    } finally {
      clearInterval(timer);
      await copy.close();
    }
    // A file of that name may have been made during the copy.
    commitFile(partial, target, { replace: false });
  } catch (cause) {
    signal?.throwIfAborted();
    const { code, message } = cause as NodeJS.ErrnoException;
    if (code === 'EEXIST' && existsSync(target)) throw failure(target, EXISTS, cause);
    throw failure(target, code === 'ENOENT' ? 'its folder does not exist' : message, cause);
  } finally {
    signal?.removeEventListener('abort', discard);
    await rm(folder, { recursive: true, force: true }).catch(() => {});
    await db.close();
  }
}

/** The copy is about this long: it leaves out the free pages, and packs the others. */
async function usedBytes(db: Database): Promise<number> {
  const size = await db.one<{ bytes: number }>(
    `select (page_count - freelist_count) * page_size as bytes
     from pragma_page_count, pragma_freelist_count, pragma_page_size`,
  );
  return size?.bytes ?? 0;
}

function failure(target: string, reason: string, cause?: unknown): FerruleError {
  const message = `Cannot write the backup ${target}: ${reason.replace(/\.$/, '')}.`;
  return new FerruleError('GATEWAY_BACKUP_FAILED', message, { cause });
}
