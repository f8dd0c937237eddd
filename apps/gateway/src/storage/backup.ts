import { open, rename, rm } from 'node:fs/promises';
import { existsSync } from 'node:fs';
import { resolve } from 'node:path';
import { FerruleError } from '@ferrule/base';
import { checkExists, databaseFile, type StorageOptions } from './location.js';
import { openFile } from './open-storage.js';

/** Copies an SQLite gateway as it is at one moment, running or not, without changing it. */
export async function backUp(options: StorageOptions, destination: string): Promise<void> {
  const file = databaseFile(options);
  const target = resolve(destination);
  if (file === undefined) throw failure(target, 'back PostgreSQL up with pg_dump');
  checkExists(options);
  if (existsSync(target)) throw failure(target, 'it exists already. Name a new file');
  // Under its final name, a copy is whole.
  const partial = `${target}.${process.pid}.partial`;
  const db = await openFile(file);
  try {
    const copy = await open(partial, 'wx', 0o600);
    try {
      await db.exec(`vacuum into '${partial.replaceAll("'", "''")}'`);
      await copy.sync();
    } finally {
      await copy.close();
    }
    await rename(partial, target);
  } catch (cause) {
    await rm(partial, { force: true }).catch(() => {});
    const { code, message } = cause as NodeJS.ErrnoException;
    throw failure(target, code === 'ENOENT' ? 'its folder does not exist' : message, cause);
  } finally {
    await db.close();
  }
}

function failure(target: string, reason: string, cause?: unknown): FerruleError {
  const message = `Cannot write the backup ${target}: ${reason.replace(/\.$/, '')}.`;
  return new FerruleError('GATEWAY_BACKUP_FAILED', message, { cause });
}
