import { DatabaseError } from '@ferrule/db';
import { mapCode, withoutStrings } from './sql-text.js';

/** A manifest is written for PostgreSQL. These put its SQL, already in lower case, to SQLite. */
export type Engine = 'sqlite' | 'postgresql';

const SERIAL = /^\s*(?:big|small)?serial[248]?\b/;
const IDENTITY = /\bgenerated\s+(?:always|by\s+default)\s+as\s+identity\b/;
const PRIMARY_KEY = /\bprimary\s+key\b/;
// The format in which a Date is bound, so that stored times compare as text.
const NOW = "(strftime('%Y-%m-%dT%H:%M:%fZ', 'now'))";

export function queryFor(engine: Engine, text: string): string {
  if (engine === 'postgresql') return text;
  return mapCode(text, (code) => code.replace(/\bnow\(\s*\)/g, NOW).replace(/\bilike\b/g, 'like'));
}

export function columnTypeFor(engine: Engine, type: string): string {
  if (engine === 'postgresql') return type;
  // SQLite would turn a UUID that happens to look like a number into one.
  const plain = queryFor(engine, type)
    .replace(/^\s*bytea\b/, 'blob')
    .replace(/^\s*uuid\b/, 'text');
  const words = withoutStrings(plain);
  if (!SERIAL.test(words) && !IDENTITY.test(words)) return plain;
  if (!PRIMARY_KEY.test(words)) throw new Error('SQLite counts up only in a PRIMARY KEY');
  const constraints = plain
    .replace(/^\s*\w+/, '')
    .replace(IDENTITY, '')
    .replace(PRIMARY_KEY, '');
  // Without autoincrement, a new row could take the id of a deleted one.
  return `integer primary key autoincrement ${constraints}`;
}

/**
 * A `%s` has no cast, so that it can also stand for a date or a UUID. Where PostgreSQL then finds
 * no type, as in `%s is null`, it says so before it runs anything, and gets `text`.
 */
export function withTextType(text: string, error: unknown): string {
  if (!(error instanceof DatabaseError) || error.sqlState !== '42P18') return text;
  const [untyped] = /\$\d+/.exec(error.message) ?? [];
  const cast = (parameter: string): string =>
    parameter === untyped ? `cast(${parameter} as text)` : parameter;
  return mapCode(text, (code) => code.replace(/\$\d+\b(?! as text)/g, cast));
}
