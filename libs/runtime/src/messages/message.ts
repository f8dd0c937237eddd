import { describeRange, readInteger, type Range } from '../integers.js';
import { Refusal } from '../refusal.js';
import type { Client } from './client.js';
import { isObject } from './json.js';

export interface Message extends Record<string, unknown> {
  mt: string;
  /** The client's own tag, which every answer repeats. */
  src?: string | number;
}

/** What a handler gives when the message has no `…Result` unless it fails. */
export const NO_RESULT = Symbol('no result');

/** Gives the fields of the `…Result`. */
export type MessageHandler = (message: Message, client: Client) => unknown;

export function textIn(message: Message, field: string): string {
  const value = message[field];
  return typeof value === 'string' ? value : refuse(field, 'a string');
}

export function objectIn(message: Message, field: string): Record<string, unknown> {
  const value = message[field] ?? {};
  return isObject(value) ? value : refuse(field, 'an object');
}

export function integerIn(
  message: Message,
  field: string,
  range: Range,
  fallback?: number,
): number | bigint {
  return readInteger(message[field] ?? fallback, range) ?? refuse(field, describeRange(range));
}

function refuse(field: string, wanted: string): never {
  throw new Refusal('APP_INVALID_MESSAGE', `Give "${field}" as ${wanted}.`);
}
