import { FerruleError } from '@ferrule/base';
import type { Database } from '@ferrule/db';
import type { Engine } from './dialect.js';

export function engineOf({ engine }: Database): Engine {
  if (engine === 'sqlite' || engine === 'postgresql') return engine;
  throw new FerruleError(
    'INVALID_OPTION',
    `An app runs on SQLite or PostgreSQL, not on ${engine}.`,
  );
}

/** The files in which the database lies on this machine. */
export async function filesOf(db: Database): Promise<string[]> {
  if (db.engine !== 'sqlite') return [];
  const rows = await db.all<{ file: string }>(
    "select file from pragma_database_list where file <> ''",
  );
  return rows.map(({ file }) => file);
}
