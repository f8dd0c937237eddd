import { FerruleError } from '@ferrule/base';
import { DatabaseError } from '../error.js';
import type { WorkerFailure } from './protocol.js';

/** Tried in order against SQLite's code and message. */
const KINDS: [pattern: RegExp, code: string, sqlState: string][] = [
  [/^SQLITE_CONSTRAINT_(UNIQUE|PRIMARYKEY|ROWID)/, 'DB_UNIQUE_VIOLATION', '23505'],
  [/^SQLITE_CONSTRAINT_FOREIGNKEY/, 'DB_FOREIGN_KEY_VIOLATION', '23503'],
  [/^SQLITE_CONSTRAINT_NOTNULL/, 'DB_NOT_NULL_VIOLATION', '23502'],
  [/^SQLITE_CONSTRAINT_CHECK/, 'DB_CHECK_VIOLATION', '23514'],
  [/^SQLITE_(BUSY|LOCKED)/, 'DB_LOCK_TIMEOUT', '55P03'],
  [/^SQLITE_FULL/, 'DB_DISK_FULL', '53100'],
  [/^SQLITE_READONLY/, 'DB_READ_ONLY', '25006'],
  [/^SQLITE_IOERR/, 'DB_IO_ERROR', '58030'],
  [/^SQLITE_(CORRUPT|NOTADB)/, 'DB_CORRUPT', 'XX001'],
  [/^SQLITE_ERROR no such table/, 'DB_UNDEFINED_TABLE', '42P01'],
  [/^SQLITE_ERROR (no such column|table .* has no column)/, 'DB_UNDEFINED_COLUMN', '42703'],
  [
    /^SQLITE_ERROR .*(syntax error|unrecognized token|incomplete input)/,
    'DB_SYNTAX_ERROR',
    '42601',
  ],
];

export function toDatabaseError({ code, message }: WorkerFailure): FerruleError {
  if (code.startsWith('DB_')) return new FerruleError(code, message);
  const [, ours = 'DB_QUERY_FAILED', sqlState = 'HY000'] =
    KINDS.find(([pattern]) => pattern.test(`${code} ${message}`)) ?? [];
  return new DatabaseError(ours, sqlState, message, Object.assign(new Error(message), { code }));
}
