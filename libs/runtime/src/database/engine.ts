import { FerruleError } from '@ferrule/base';
import { DatabaseError, type Database } from '@ferrule/db';
import type { Engine } from './dialect.js';

export async function engineOf(db: Database): Promise<Engine> {
  const version = await db
    .one<{ text: string }>('select version() as text')
    .catch((error: unknown) => {
      // Of the engines, only SQLite lacks the function.
      if (error instanceof DatabaseError && /no such function/.test(error.message))
        return undefined;
      throw error;
    });
  if (version === undefined) return 'sqlite';
  if (version.text.startsWith('PostgreSQL')) return 'postgresql';
  throw new FerruleError(
    'INVALID_OPTION',
    'An app runs on SQLite or PostgreSQL. Give one of them as db.',
  );
}

/** The files in which the database lies on this machine. */
export async function filesOf(db: Database, engine: Engine): Promise<string[]> {
  if (engine !== 'sqlite') return [];
  const rows = await db.all<{ file: string }>(
    "select file from pragma_database_list where file <> ''",
  );
  return rows.map(({ file }) => file);
}
