import { randomUUID } from 'node:crypto';
import { describeRange, INT32, INT64, readInteger, STORED_UINT64, UINT32 } from '../integers.js';
import type { ArgumentType } from '../manifest/schema.js';
import type { AppUser } from '../messages/client.js';
import { Refusal } from '../refusal.js';

export interface Argument {
  name: string;
  type: ArgumentType;
}

/** Who runs a statement, and the ids that their inserts have returned. */
export interface Caller {
  readonly user: AppUser;
  readonly variables: Map<string, unknown>;
}

export const PREDEFINED = new Map<string, (user: AppUser) => string>([
  ['@domain', (user) => user.domain],
  ['@sip', (user) => user.name],
  ['@dn', (user) => user.displayName],
  ['@guid', (user) => user.guid],
  ['@random-guid', () => randomUUID()],
]);

const RANGES = { int: INT32, unsigned: UINT32, long: INT64, ulong64: STORED_UINT64 };

/** The value of each argument, by name. A variable is never looked for in what the client gave. */
export function bindArguments(
  args: readonly Argument[],
  given: Record<string, unknown>,
  caller: Caller,
): Map<string, unknown> {
  const values = new Map<string, unknown>();
  for (const argument of args) {
    const { name } = argument;
    const value = name.startsWith('@')
      ? variable(argument, caller)
      : Object.hasOwn(given, name)
        ? given[name]
        : undefined;
    values.set(name, checked(argument, value));
  }
  return values;
}

function variable({ name, type }: Argument, { user, variables }: Caller): unknown {
  const value = PREDEFINED.get(name)?.(user) ?? variables.get(name);
  if (value !== undefined) return type === 'string' ? String(value) : value;
  const message = `${name} is not set on this connection. Run the insert that returns it first.`;
  throw new Refusal('APP_UNSET_VARIABLE', message);
}

function checked({ name, type }: Argument, value: unknown): unknown {
  const refuse = (wanted: string): never => {
    const problem = value === undefined ? `is missing. Give ${wanted}` : `must be ${wanted}`;
    throw new Refusal('APP_INVALID_ARGUMENT', `The argument "${name}" ${problem}.`);
  };
  if (type === 'bool') return typeof value === 'boolean' ? value : refuse('true or false');
  if (type !== 'string')
    return readInteger(value, RANGES[type]) ?? refuse(describeRange(RANGES[type]));
  if (typeof value !== 'string') return refuse('a string');
  return value.includes('\0') ? refuse('a string without NUL') : value;
}
