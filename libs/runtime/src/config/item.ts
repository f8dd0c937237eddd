import {
  describeRange,
  INT32,
  INT64,
  readInteger,
  UINT32,
  UINT64,
  type Range,
} from '../integers.js';
import { oneOf } from '../manifest/describe-issue.js';
import type { Document, Path } from '../manifest/document.js';
import type { DeclaredItem } from '../manifest/schema.js';

export type ConfigValue = string | boolean | number | bigint;

interface Rule {
  type: DeclaredItem['type'];
  range: Range | undefined;
  options: string[] | undefined;
}

export interface Item extends Rule {
  name: string;
  isPassword: boolean;
  fallback: ConfigValue;
}

const RANGES: Partial<Record<Rule['type'], Range>> = {
  INT: INT32,
  DWORD: UINT32,
  LONG64: INT64,
  ULONG64: UINT64,
};
const MAX_STRING_LENGTH = 1024 * 1024;

export function readItem(declared: DeclaredItem & { path: Path }, document: Document): Item {
  const { name, type, options, password } = declared;
  const wrong = (key: string, problem: string): Error =>
    document.error([...declared.path, key], problem);
  const widest = RANGES[type];
  const bound = (key: keyof Range, within: Range): bigint => {
    const value = readInteger(declared[key] ?? within[key], within);
    if (value === undefined) throw wrong(key, `"${key}" must be ${describeRange(within)}.`);
    return BigInt(value);
  };
  const stray = (['min', 'max'] as const).find((key) => !widest && declared[key] !== undefined);
  if (stray) throw wrong(stray, `Only a number has a "${stray}". Remove it, or change the type.`);
  if (password && type !== 'STRING')
    throw wrong('password', 'Only a STRING can be a password. Change the type.');
  if ((type === 'CHOICE') !== Boolean(options?.length)) {
    throw wrong(
      'options',
      'A CHOICE needs "options", and no other type has them. Add or remove them.',
    );
  }
  const min = widest && bound('min', widest);
  const range = widest && {
    min: min as bigint,
    max: bound('max', { ...widest, min: min as bigint }),
  };
  const rule = { type, range, options };
  const fallback = readValue(rule, declared.default ?? neutralValue(rule));
  if (fallback === undefined) throw wrong('default', `"default" must be ${describeRule(rule)}.`);
  return { ...rule, name, isPassword: password, fallback };
}

/** The value as it is kept, or `undefined` if the item does not allow it. */
export function readValue({ type, range, options }: Rule, value: unknown): ConfigValue | undefined {
  if (range) return readInteger(value, range);
  if (type === 'CHOICE')
    return typeof value === 'number' ? options?.[value] : options?.find((each) => each === value);
  if (type === 'BOOL') return typeof value === 'boolean' ? value : undefined;
  return typeof value === 'string' && value.length <= MAX_STRING_LENGTH ? value : undefined;
}

export function describeRule({ type, range, options = [] }: Rule): string {
  if (range) return describeRange(range);
  if (type === 'CHOICE') return oneOf(options);
  return type === 'BOOL' ? 'true or false' : `a string of at most ${MAX_STRING_LENGTH} characters`;
}

function neutralValue({ type, range }: Rule): ConfigValue {
  if (range) return range.min > 0n ? range.min : range.max < 0n ? range.max : 0;
  return type === 'CHOICE' ? 0 : type === 'BOOL' ? false : '';
}
