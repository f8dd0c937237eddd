import { isFieldValue, isToken } from '../grammar.js';
import { FieldTable, MAX_TABLE_BYTES, STATIC_FIELDS, type TableField } from './field-table.js';
import { Http2Violation } from './frames.js';
import { decodeHuffman } from './huffman.js';

export interface FieldBlock {
  /** Name, value, name, value. It stops at the first field that passes the limit. */
  fields: string[];
  /** As long as the fields would be in HTTP/1.1. */
  length: number;
  /** Whether each name and each value is one that HTTP/2 allows. */
  isWellFormed: boolean;
}

interface CheckedField extends TableField {
  readonly isWellFormed: boolean;
}

// The colon, the space and the line end.
const FIELD_OVERHEAD_BYTES = 4;
const NOTHING = Buffer.alloc(0);
const STATIC: readonly CheckedField[] = STATIC_FIELDS.map((field) => ({
  ...field,
  isWellFormed: true,
}));

/** Reads the field blocks of one connection, as RFC 7541 says. */
export class HpackDecoder {
  readonly #table = new FieldTable<CheckedField>();
  readonly #maxBytes: number;
  #bytes: Buffer = NOTHING;
  #at = 0;

  constructor(maxBytes: number) {
    this.#maxBytes = maxBytes;
  }

  /** A block past the limit is still read to its end, since later ones refer to its fields. */
  decode(bytes: Buffer): FieldBlock {
    const block: FieldBlock = { fields: [], length: 0, isWellFormed: true };
    this.#bytes = bytes;
    this.#at = 0;
    while (this.#at < bytes.length) {
      const first = bytes[this.#at] as number;
      if (first >> 5 === 1) {
        this.#resizeTable(block);
        continue;
      }
      const { name, value, isWellFormed } = this.#readField(first);
      if (block.length <= this.#maxBytes) block.fields.push(name, value);
      block.length += name.length + value.length + FIELD_OVERHEAD_BYTES;
      block.isWellFormed &&= isWellFormed;
    }
    this.#bytes = NOTHING;
    return block;
  }

  #resizeTable({ length }: FieldBlock): void {
    const size = this.#readInteger(5);
    if (length > 0 || size > MAX_TABLE_BYTES) throw broken('resizes the table late or too far');
    this.#table.resize(size);
  }

  #readField(first: number): CheckedField {
    if (first & 0x80) return this.#lookUp(this.#readInteger(7));
    const isToKeep = (first & 0x40) !== 0;
    const index = this.#readInteger(isToKeep ? 6 : 4);
    const name = index === 0 ? this.#readText() : this.#lookUp(index).name;
    const value = this.#readText();
    const isName = (index > 0 && index <= STATIC.length) || isFieldName(name);
    const field = { name, value, isWellFormed: isName && isFieldValue(value) };
    if (isToKeep) this.#table.add(field);
    return field;
  }

  #lookUp(index: number): CheckedField {
    const field =
      index <= STATIC.length ? STATIC[index - 1] : this.#table.fields[index - STATIC.length - 1];
    if (field) return field;
    throw broken('refers to a field that the table lacks');
  }

  #readText(): string {
    const isHuffman = ((this.#bytes[this.#at] ?? 0) & 0x80) !== 0;
    const length = this.#readInteger(7);
    const start = this.#at;
    if ((this.#at += length) > this.#bytes.length) throw broken('ends within a field');
    return isHuffman
      ? decodeHuffman(this.#bytes.subarray(start, this.#at))
      : this.#bytes.toString('latin1', start, this.#at);
  }

  #readInteger(prefixBits: number): number {
    const full = (1 << prefixBits) - 1;
    let number = this.#readByte() & full;
    if (number < full) return number;
    for (let shift = 0; shift < 28; shift += 7) {
      const byte = this.#readByte();
      number += (byte & 0x7f) << shift;
      if (byte < 0x80) return number;
    }
    throw broken('holds too large a number');
  }

  #readByte(): number {
    const byte = this.#bytes[this.#at++];
    if (byte === undefined) throw broken('ends within a field');
    return byte;
  }
}

function isFieldName(name: string): boolean {
  return isToken(name.startsWith(':') ? name.slice(1) : name) && name === name.toLowerCase();
}

function broken(how: string): Http2Violation {
  return new Http2Violation('compression-error', `A block of fields ${how}.`);
}
