// Checks on what a program gives us to send, made before anything is queued.
import { FerruleError } from '@ferrule/base';
import { MAX_USER_PROPERTIES, type UserProperties } from './properties.js';

/** Pairs keep their order, and let a name repeat. */
export type UserPropertiesInput =
  UserProperties | Readonly<Record<string, string | readonly string[]>>;

const MAX_FIELD_BYTES = 65_535;

export function checkText<Text extends string | undefined>(name: string, text: Text): Text {
  if (text === undefined) return text;
  if (
    typeof text === 'string' &&
    !/[\0\p{Surrogate}]/u.test(text) &&
    Buffer.byteLength(text) <= MAX_FIELD_BYTES
  )
    return text;
  throw invalid(name, `text without NUL, of at most ${MAX_FIELD_BYTES} bytes`);
}

/** A copy, so that the caller may reuse its own. */
export function toBytes(
  name: string,
  value: string | Uint8Array,
  maxBytes: number = Infinity,
): Buffer {
  const bytes =
    typeof value === 'string'
      ? Buffer.from(value)
      : value instanceof Uint8Array
        ? Buffer.from(value)
        : undefined;
  if (!bytes) throw invalid(name, 'a string or bytes. Use JSON.stringify for other values');
  if (bytes.length > maxBytes) throw invalid(name, `at most ${maxBytes} bytes long`);
  return bytes;
}

export function toField(name: string, value: string | Uint8Array | undefined): Buffer | undefined {
  return value === undefined ? undefined : toBytes(name, value, MAX_FIELD_BYTES);
}

export function checkWhole<Value extends number | undefined>(
  name: string,
  value: Value,
  min: number,
  max: number,
): Value {
  if (value === undefined || (Number.isInteger(value) && value >= min && value <= max))
    return value;
  throw invalid(name, `a whole number from ${min} to ${max}`);
}

/** `Infinity` is the largest value, which MQTT takes to mean for ever. */
export function toSeconds(name: string, value: number | undefined): number | undefined {
  return value === Infinity ? 0xffff_ffff : checkWhole(name, value, 0, 0xffff_ffff);
}

export function toUserProperties(
  input: UserPropertiesInput | undefined,
): UserProperties | undefined {
  if (input === undefined) return undefined;
  const pairs = Array.isArray(input)
    ? (input as UserProperties)
    : Object.entries(input).flatMap(([name, values]) =>
        [values].flat().map((value) => [name, value] as const),
      );
  if (pairs.length > MAX_USER_PROPERTIES)
    throw invalid('userProperties', `at most ${MAX_USER_PROPERTIES} pairs`);
  return pairs.map((pair) => [
    checkText('A user property', pair[0] ?? null),
    checkText('A user property', pair[1] ?? null),
  ]);
}

function invalid(name: string, expected: string): FerruleError {
  return new FerruleError('INVALID_OPTION', `${name} must be ${expected}.`);
}
