import { readInteger, readTimestamp, toJson, writeTimestamp } from '../../statements/values.js';
import type { Dialect } from '../driver.js';
import { TYPE } from './constants.js';
import type { Parameter } from './protocol.js';

/** How a column is fetched. `read` is lent the bytes. */
export interface CellReader {
  cType: number;
  read(bytes: Buffer): unknown;
}

// Longer values need another type on SQL Server and Oracle.
const MAX_SHORT_LENGTH = 2000;

/** Every value but bytes travels as text, which loses no digit, and the driver converts it. */
export function toParameter(value: unknown, { syntax }: Dialect): Parameter {
  if (value === null) return { value, type: TYPE.WVARCHAR };
  if (value instanceof Uint8Array)
    return { value, type: value.length > MAX_SHORT_LENGTH ? TYPE.LONGVARBINARY : TYPE.VARBINARY };
  const { text, type } = describe(value);
  if (type && syntax !== 'postgresql') return { value: text, type };
  // PostgreSQL takes text for whatever type is needed, and would refuse a number of another type.
  return { value: text, type: text.length > MAX_SHORT_LENGTH ? TYPE.WLONGVARCHAR : TYPE.WVARCHAR };
}

function describe(value: unknown): { text: string; type?: number } {
  if (typeof value === 'string') return { text: value };
  if (typeof value === 'boolean') return { text: String(Number(value)), type: TYPE.BIT };
  if (typeof value === 'bigint' || Number.isSafeInteger(value))
    return { text: (value as number | bigint).toString(), type: TYPE.BIGINT };
  if (typeof value === 'number') return { text: String(value), type: TYPE.DOUBLE };
  if (value instanceof Date) return { text: writeTimestamp(value), type: TYPE.TIMESTAMP };
  return { text: toJson(value) };
}

export function readerFor(type: number, typeName: string): CellReader {
  // ODBC has no type for JSON, and some drivers pass booleans off as text. Their names tell.
  if (/^jsonb?$/i.test(typeName)) return fromText(JSON.parse);
  if (type === TYPE.BIT || /^bool(ean)?$/i.test(typeName))
    return fromText((text) => /^[1t]/i.test(text));
  switch (type) {
    case TYPE.TINYINT:
    case TYPE.SMALLINT:
    case TYPE.INTEGER:
    case TYPE.BIGINT:
      return fromText((text) => (/^-?\d+$/.test(text) ? readInteger(text) : text));
    case TYPE.REAL:
      return fromText(Number);
    case TYPE.FLOAT:
    case TYPE.DOUBLE:
      return { cType: TYPE.DOUBLE, read: (bytes) => bytes.readDoubleLE() };
    case TYPE.TIMESTAMP:
      return fromText(readTimestamp);
    case TYPE.BINARY:
    case TYPE.VARBINARY:
    case TYPE.LONGVARBINARY:
      return { cType: TYPE.BINARY, read: (bytes) => new Uint8Array(bytes) };
    default:
      return fromText(String);
  }
}

function fromText(read: (text: string) => unknown): CellReader {
  return { cType: TYPE.WCHAR, read: (bytes) => read(bytes.toString('utf16le')) };
}
