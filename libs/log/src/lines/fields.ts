import { hexDump } from './hex-dump.js';
import { REDACTED, type Redaction } from './redaction.js';

const MAX_DEPTH = 16;
const MAX_VALUES = 10_000;
const MAX_TEXT_LENGTH = 64 * 1024;
const MAX_LINE_LENGTH = 256 * 1024;
const MAX_DUMP_BYTES = 4096;
// A battery's `level` must not pass for the line's own.
const RESERVED = new Set(['level', 'time', 'msg']);

export type Fields = Record<string, unknown>;

/** Copies the fields of one line as plain JSON: without secrets, bounded, and never throwing. */
export class FieldCopier {
  readonly #redaction: Redaction;
  readonly #dumpsBytes: boolean;
  readonly #parents: object[] = [];
  #valuesLeft = MAX_VALUES;
  #lengthLeft = MAX_LINE_LENGTH;

  constructor(redaction: Redaction, dumpsBytes: boolean) {
    this.#redaction = redaction;
    this.#dumpsBytes = dumpsBytes;
  }

  copyLine(inherited: Fields, own: object | undefined): Fields {
    const line: Fields = {};
    this.#copyInto(line, inherited, Object.keys(inherited));
    if (own) this.#copyInto(line, own, Object.keys(own));
    return line;
  }

  text(whole: string): string {
    const room = Math.min(MAX_TEXT_LENGTH, Math.max(this.#lengthLeft, 100));
    // Before the cut, which could take the @ away from a password.
    const text = this.#redaction.clean(whole);
    this.#lengthLeft -= Math.min(text.length, room);
    return text.length > room ? `${text.slice(0, room)}… [${text.length - room} more]` : text;
  }

  #copyInto(copy: Fields, source: object, names: readonly string[]): Fields {
    for (const name of names) {
      if (this.#isFull()) return Object.assign(copy, { '…': 'more fields' });
      const isTaken = name === '__proto__' || (this.#parents.length === 0 && RESERVED.has(name));
      const key = isTaken ? `_${name}` : this.text(name);
      try {
        const value = (source as Fields)[name];
        if (value !== undefined) copy[key] = this.#field(name, value);
      } catch {
        copy[key] = '[Unreadable]';
      }
    }
    return copy;
  }

  #isFull(): boolean {
    return this.#valuesLeft-- <= 0 || this.#lengthLeft < -MAX_TEXT_LENGTH;
  }

  #field(name: unknown, value: unknown): unknown {
    const isSecret =
      typeof value !== 'boolean' && typeof name === 'string' && this.#redaction.hides(name);
    return isSecret ? REDACTED : this.#value(value);
  }

  #value(value: unknown): unknown {
    if (typeof value === 'string') return this.text(value);
    if (typeof value === 'bigint' || typeof value === 'symbol') return value.toString();
    if (typeof value === 'function') return undefined;
    if (typeof value !== 'object' || value === null) return value;
    if (this.#parents.includes(value)) return '[Circular]';
    if (this.#parents.length === MAX_DEPTH) return '[Too deep]';
    this.#parents.push(value);
    try {
      return this.#object(value);
    } finally {
      this.#parents.pop();
    }
  }

  #object(value: object): unknown {
    if (value instanceof ArrayBuffer) return this.#bytes(new Uint8Array(value));
    if (ArrayBuffer.isView(value)) {
      return this.#bytes(new Uint8Array(value.buffer, value.byteOffset, value.byteLength));
    }
    if (value instanceof Error) {
      const names = ['message', 'stack', ...Object.keys(value), 'cause', 'errors'];
      return this.#copyInto({ type: value.name }, value, [...new Set(names)]);
    }
    if ('toJSON' in value && typeof value.toJSON === 'function') {
      return this.#value((value.toJSON as () => unknown)());
    }
    if (Array.isArray(value) || value instanceof Set) return this.#list(value);
    // Maps, headers and query parameters. Iterating anything else could use it up.
    if (Symbol.iterator in value && 'get' in value) return this.#list(value as Iterable<unknown>);
    return this.#copyInto({}, value, Object.keys(value));
  }

  #list(items: Iterable<unknown>): unknown[] {
    const copy: unknown[] = [];
    let before: unknown;
    for (const item of items) {
      if (this.#isFull()) return [...copy, '…'];
      // In a pair, and in Node's raw headers, a name stands before its value.
      copy.push(copy.length % 2 === 1 ? this.#field(before, item) : this.#value(item));
      before = item;
    }
    return copy;
  }

  #bytes(bytes: Uint8Array): Fields {
    if (!this.#dumpsBytes) return { length: bytes.length };
    const dump = hexDump(bytes.subarray(0, MAX_DUMP_BYTES));
    this.#lengthLeft -= dump.length * (dump[0]?.length ?? 0);
    return { length: bytes.length, dump };
  }
}
