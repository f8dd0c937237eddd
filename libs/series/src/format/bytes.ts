import { FerruleError } from '@ferrule/base';
import { damaged } from '../errors.js';
import { slotsOf } from '../slots.js';

/** The first byte of every stored blob. */
const FORMAT_VERSION = 1;

function viewOf({ buffer, byteOffset, length }: Buffer): DataView {
  return new DataView(buffer, byteOffset, length);
}

/** A buffer that grows as it is written. */
export class ByteWriter {
  #bytes = Buffer.allocUnsafe(256);
  #length = 0;
  #view: DataView | undefined;

  /** Starts a blob that is to be stored. */
  static versioned(): ByteWriter {
    const writer = new ByteWriter();
    writer.byte(FORMAT_VERSION);
    return writer;
  }

  byte(value: number): void {
    this.#reserve(1);
    this.#bytes[this.#length++] = value;
  }

  /** Seven bits to a byte, the lowest first. */
  unsigned(value: number): void {
    for (; value > 0x7f; value = Math.floor(value / 0x80)) this.byte((value & 0x7f) | 0x80);
    this.byte(value);
  }

  signed(value: number): void {
    this.unsigned(value < 0 ? -2 * value - 1 : 2 * value);
  }

  float(value: number): void {
    this.#reserve(8);
    (this.#view ??= viewOf(this.#bytes)).setFloat64(this.#length, value, true);
    this.#length += 8;
  }

  /** As UTF-16, which unlike UTF-8 keeps any string as it is. */
  text(value: string): void {
    this.unsigned(value.length * 2);
    this.#reserve(value.length * 2);
    // A state is mostly a short word, for which a call into Node's encoder takes longer.
    for (let i = 0; i < value.length; i++) {
      const code = value.charCodeAt(i);
      this.#bytes[this.#length++] = code;
      this.#bytes[this.#length++] = code >> 8;
    }
  }

  /** Bytes after their length, so that a reader can skip them. */
  section(bytes: Uint8Array): void {
    this.unsigned(bytes.length);
    this.#reserve(bytes.length);
    this.#bytes.set(bytes, this.#length);
    this.#length += bytes.length;
  }

  finish(): Buffer {
    return this.#bytes.subarray(0, this.#length);
  }

  #reserve(count: number): void {
    if (this.#length + count <= this.#bytes.length) return;
    const larger = Buffer.allocUnsafe(2 * (this.#length + count));
    this.#bytes.copy(larger, 0, 0, this.#length);
    this.#bytes = larger;
    this.#view = undefined;
  }
}

/** Reads what a `ByteWriter` wrote. */
export class ByteReader {
  readonly #bytes: Buffer;
  #offset = 0;
  #view: DataView | undefined;

  constructor(bytes: Buffer) {
    this.#bytes = bytes;
  }

  static versioned(bytes: Buffer): ByteReader {
    const reader = new ByteReader(bytes);
    const version = reader.byte();
    if (version === FORMAT_VERSION) return reader;
    throw new FerruleError(
      'SERIES_UNKNOWN_FORMAT',
      `Readings are stored in format ${version}, but this program knows only up to ` +
        `${FORMAT_VERSION}. Use the newer program.`,
    );
  }

  get isAtEnd(): boolean {
    return this.#offset === this.#bytes.length;
  }

  byte(): number {
    return this.#bytes[this.skip(1)]!;
  }

  unsigned(): number {
    let value = 0;
    for (let weight = 1; ; weight *= 0x80) {
      const byte = this.byte();
      value += (byte & 0x7f) * weight;
      if (byte < 0x80) return value;
    }
  }

  signed(): number {
    const value = this.unsigned();
    return value % 2 === 1 ? -(value + 1) / 2 : value / 2;
  }

  float(): number {
    return (this.#view ??= viewOf(this.#bytes)).getFloat64(this.skip(8), true);
  }

  text(): string {
    return this.section().toString('utf16le');
  }

  section(): Buffer {
    return this.#bytes.subarray(this.skip(this.unsigned()), this.#offset);
  }

  /** What is left, without reading it. */
  rest(): Buffer {
    return this.#bytes.subarray(this.#offset);
  }

  /** A mask of slots, and a section for each of them. */
  sectionsBySlot(): Map<number, Buffer> {
    return new Map(slotsOf(this.unsigned()).map((slot) => [slot, this.section()]));
  }

  /** Gives the offset of what it skipped. */
  skip(count: number): number {
    const start = this.#offset;
    if (!(start + count <= this.#bytes.length)) throw damaged('a blob ends early');
    this.#offset += count;
    return start;
  }
}
