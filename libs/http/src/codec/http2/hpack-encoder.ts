import {
  entryBytes,
  FieldTable,
  MAX_TABLE_BYTES,
  STATIC_FIELDS,
  type TableField,
} from './field-table.js';

const STATIC_NAMES = new Map(
  STATIC_FIELDS.map(({ name }, at) => [name, at + 1] as const).reverse(),
);
// These seldom repeat, and would push others out of the table.
const UNIQUE = new Set([
  'content-length',
  'content-range',
  'etag',
  'last-modified',
  'location',
  'x-request-id',
]);
// RFC 7541, 7.1: the length of a later block must not tell whether a guess of a secret was right.
const SECRET = 'set-cookie';

/** Writes the field blocks of one connection. Fields that repeat take a byte, so text is not coded. */
export class HpackEncoder {
  readonly #table = new FieldTable<TableField>();
  #tableBytes = MAX_TABLE_BYTES;
  #announcedBytes = MAX_TABLE_BYTES;

  /** The table never grows again, which spares the peer a second announcement. */
  limitTable(maxBytes: number): void {
    this.#tableBytes = Math.min(this.#tableBytes, maxBytes);
    this.#table.resize(this.#tableBytes);
  }

  /** Takes name, value, name, value, in Latin-1. The blocks must be sent in the order of encoding. */
  encode(fields: readonly string[]): number[] {
    const block: number[] = [];
    if (this.#announcedBytes !== this.#tableBytes)
      pushInteger(block, 0x20, 5, (this.#announcedBytes = this.#tableBytes));
    for (let i = 0; i < fields.length; i += 2)
      this.#push(block, fields[i] as string, fields[i + 1] as string);
    return block;
  }

  #push(block: number[], name: string, value: string): void {
    const known = this.#table.fields.findIndex(
      (each) => each.name === name && each.value === value,
    );
    if (known >= 0) return pushInteger(block, 0x80, 7, STATIC_FIELDS.length + known + 1);
    const field = { name, value };
    const nameIndex = STATIC_NAMES.get(name) ?? 0;
    if (name === SECRET) pushInteger(block, 0x10, 4, nameIndex);
    else if (UNIQUE.has(name) || entryBytes(field) > this.#tableBytes / 2)
      pushInteger(block, 0, 4, nameIndex);
    else {
      pushInteger(block, 0x40, 6, nameIndex);
      this.#table.add(field);
    }
    if (nameIndex === 0) pushText(block, name);
    pushText(block, value);
  }
}

function pushText(block: number[], text: string): void {
  pushInteger(block, 0, 7, text.length);
  for (let i = 0; i < text.length; i++) block.push(text.charCodeAt(i));
}

function pushInteger(block: number[], pattern: number, prefixBits: number, number: number): void {
  const full = (1 << prefixBits) - 1;
  block.push(pattern | Math.min(number, full));
  if (number < full) return;
  let rest = number - full;
  for (; rest >= 0x80; rest >>>= 7) block.push(0x80 | (rest & 0x7f));
  block.push(rest);
}
