import { FerruleError } from '@ferrule/base';
import type { Column } from '../driver.js';
import type { SqliteValue } from './protocol.js';

/** libsql ends the process on a boolean and reads a string only up to a NUL, so none gets there. */
export function toSqlite(value: unknown, index: number): SqliteValue {
  const refuse = (problem: string): never => {
    throw new FerruleError('DB_BAD_PARAMETERS', `Value ${index + 1} ${problem}.`);
  };
  switch (typeof value) {
    case 'string':
      return value.includes('\0') ? refuse('is text with a NUL. Store it as bytes') : value;
    case 'number':
      return Number.isNaN(value) ? refuse('is NaN') : value;
    case 'bigint':
      return BigInt.asIntN(64, value) === value ? value : refuse('does not fit 64 bits');
    case 'boolean':
      return Number(value);
    case 'object':
      if (value === null) return null;
      // An exact copy: a view would take its whole buffer to the other thread.
      if (value instanceof Uint8Array) return new Uint8Array(value);
      if (value instanceof Date)
        return Number.isNaN(value.getTime()) ? refuse('is an invalid Date') : value.toISOString();
      return isPlain(value)
        ? JSON.stringify(value)
        : refuse(`is a ${value.constructor.name}, which cannot be stored`);
    default:
      return refuse(`is ${typeof value}. Use null for no value`);
  }
}

/** SQLite has few types of its own, so the declared type of a column says what a value means. */
export function readerFor({ type }: Column): (value: unknown) => unknown {
  const name = /^\w*/.exec(type ?? '')?.[0].toLowerCase() ?? '';
  const convert = CONVERSIONS.get(name);
  return (value) => {
    if (value instanceof Uint8Array)
      return Buffer.from(value.buffer, value.byteOffset, value.length);
    return convert && value !== null ? convert(value as number | bigint | string) : value;
  };
}

type Conversion = (value: number | bigint | string) => unknown;

const toBoolean: Conversion = (value) => (value === 0 || value === 1 ? value === 1 : value);

const toTimestamp: Conversion = (value) => {
  const [, day, time = '00:00', zone = 'Z'] =
    /^(\d{4}-\d\d-\d\d)(?:[T ](\d\d:\d\d(?::\d\d(?:\.\d+)?)?) ?(Z|[+-]\d\d:\d\d)?)?$/.exec(
      String(value),
    ) ?? [];
  const date = new Date(`${day}T${time}${zone}`);
  return Number.isNaN(date.getTime()) ? value : date;
};

const toJson: Conversion = (value) => {
  try {
    return typeof value === 'string' ? JSON.parse(value) : value;
  } catch {
    return value;
  }
};

const CONVERSIONS = new Map<string, Conversion>([
  ['bool', toBoolean],
  ['boolean', toBoolean],
  ['date', (value) => /^\d{4}-\d\d-\d\d(?=T00:00:00.000Z$)/.exec(String(value))?.[0] ?? value],
  ['datetime', toTimestamp],
  ['timestamp', toTimestamp],
  ['timestamptz', toTimestamp],
  ['decimal', String],
  ['numeric', String],
  ['json', toJson],
  ['jsonb', toJson],
]);

function isPlain(value: object): boolean {
  const prototype: unknown = Object.getPrototypeOf(value);
  return Array.isArray(value) || prototype === Object.prototype || prototype === null;
}
