import type { Dialect } from '../drivers/driver.js';
import { unwrapCustom } from '../drivers/postgres/parameters.js';
import { badParameters } from '../error.js';
import { checkName } from './sql.js';
import { checkValue, toBuffer, toJson, writeTimestamp } from './values.js';

export function escapeIdentifier(name: string, { syntax }: Dialect): string {
  const quote = syntax === 'mysql' ? '`' : '"';
  return quote + checkName(name).replaceAll(quote, quote + quote) + quote;
}

export function escapeLiteral(given: unknown, dialect: Dialect): string {
  const { syntax } = dialect;
  const value = syntax === 'postgresql' ? unwrapCustom(given) : given;
  checkValue(value, 0);
  if (value === null) return 'null';
  if (typeof value === 'boolean') return String(syntax === 'oracle' ? Number(value) : value);
  if (typeof value === 'number' || typeof value === 'bigint') {
    if (value === Infinity || value === -Infinity) throw badParameters('Infinity has no literal.');
    // After a minus, a second one would start a comment.
    return value < 0 ? `(${value})` : String(value);
  }
  if (value instanceof Uint8Array) {
    const hex = toBuffer(value).toString('hex');
    if (syntax === 'postgresql') return `decode('${hex}', 'hex')`;
    return syntax === 'oracle' ? `hextoraw('${hex}')` : `x'${hex}'`;
  }
  if (value instanceof Date) {
    if (dialect.writeDate) return `'${dialect.writeDate(value)}'`;
    if (syntax !== 'mysql' && syntax !== 'oracle') return `'${value.toISOString()}'`;
    return `timestamp '${writeTimestamp(value)}'`;
  }
  return escapeText(typeof value === 'string' ? value : toJson(value), dialect);
}

// What a backslash means depends on a server's settings, so it is written where it cannot.
function escapeText(text: string, { engine, syntax }: Dialect): string {
  const quoted = `'${text.replaceAll("'", "''")}'`;
  if (!text.includes('\\')) return quoted;
  if (engine === 'odbc' && !syntax)
    throw badParameters('This source may read a backslash as an escape. Bind the text as a value.');
  if (syntax === 'postgresql') return ` E${quoted.replaceAll('\\', '\\\\')}`;
  return syntax === 'mysql' ? ` _utf8mb4 x'${Buffer.from(text).toString('hex')}'` : quoted;
}
