import { existsSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { FerruleError, type Logger } from '@ferrule/base';
import { decodeComponent } from '@ferrule/url';

export interface StorageOptions {
  dataDir: string;
  /** `sqlite:FILE` or `postgresql://…`. Default: SQLite in the data folder. */
  db?: string | undefined;
  log?: Logger;
}

/** The path of the SQLite file, or `undefined` for PostgreSQL. */
export function databaseFile({ dataDir, db }: StorageOptions): string | undefined {
  if (db === undefined) return join(resolve(dataDir), 'gateway.db');
  if (/^postgres(ql)?:/i.test(db)) return undefined;
  const path = /^sqlite3?:(?:\/\/)?([^?]+)$/i.exec(db)?.[1];
  if (path !== undefined && path !== ':memory:') return resolve(decodeComponent(path));
  throw new FerruleError('INVALID_OPTION', '--db takes postgresql://HOST/DATABASE or sqlite:FILE.');
}

/** For a command that must not create a database where a typing error points. */
export function checkExists(options: StorageOptions): void {
  const file = databaseFile(options);
  if (file === undefined || existsSync(file)) return;
  const message = `There is no gateway database at ${file}. Name it with --data-dir or --db.`;
  throw new FerruleError('GATEWAY_DATA_DIR', message);
}
