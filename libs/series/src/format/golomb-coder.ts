// An adaptive exponential Golomb code for integers that are mostly near zero. It takes a tenth more
// room than the range coder and a fraction of the time, so it is for short lists: summaries, which
// queries read often, and small chunks, which are soon merged.
//
// An integer's sign becomes its lowest bit. If it then fits the width that the integers before it
// suggest, it is a 1 and that many bits. Otherwise it is a 0 for each bit more, a 1, and its bits
// below the highest. Every constant here is part of the stored format.
import { highestBit, POWERS_OF_TWO } from './bits.js';
import type { ByteReader, ByteWriter } from './bytes.js';

const BITS_AT_ONCE = 16;
const WINDOW_BITS = 25;

/** The width is an eighth of this running mean of lengths. */
function nextMean(mean: number, length: number): number {
  return mean + 2 * length - ((mean + 3) >> 2);
}

class BitWriter {
  readonly #bytes: ByteWriter;
  #bits = 0;
  #count = 0;

  constructor(bytes: ByteWriter) {
    this.#bytes = bytes;
  }

  /** The lowest `count` bits of the value, from the lowest on. */
  write(count: number, value: number): void {
    for (; count > BITS_AT_ONCE; count -= BITS_AT_ONCE) {
      this.#put(BITS_AT_ONCE, value);
      value = Math.floor(value / 2 ** BITS_AT_ONCE);
    }
    this.#put(count, value);
  }

  finish(): void {
    this.#put(-this.#count & 7, 0);
  }

  #put(count: number, value: number): void {
    this.#bits |= (value & ((1 << count) - 1)) << this.#count;
    for (this.#count += count; this.#count >= 8; this.#count -= 8) {
      this.#bytes.byte(this.#bits & 0xff);
      this.#bits >>= 8;
    }
  }
}

class BitReader {
  readonly #bytes: Uint8Array;
  position: number;

  constructor(bytes: Uint8Array, position: number) {
    this.#bytes = bytes;
    this.position = position;
  }

  read(count: number): number {
    let value = 0;
    let done = 0;
    for (; count - done > BITS_AT_ONCE; done += BITS_AT_ONCE)
      value += this.#take(BITS_AT_ONCE) * POWERS_OF_TWO[done]!;
    return value + this.#take(count - done) * POWERS_OF_TWO[done]!;
  }

  /** Reads past the next 1, and gives the count of zeros before it. */
  zeros(): number {
    const start = this.position;
    let bits: number;
    while ((bits = this.#peek()) === 0) this.position += BITS_AT_ONCE;
    this.position += 32 - Math.clz32(bits & -bits);
    return this.position - start - 1;
  }

  #take(count: number): number {
    const bits = this.#peek() & ((1 << count) - 1);
    this.position += count;
    return bits;
  }

  /** Past the end it sees ones, so that `zeros` always ends. */
  #peek(): number {
    const bytes = this.#bytes;
    const at = this.position >>> 3;
    const word =
      at + 2 < bytes.length
        ? bytes[at]! | (bytes[at + 1]! << 8) | (bytes[at + 2]! << 16)
        : (bytes[at] ?? 0xff) | ((bytes[at + 1] ?? 0xff) << 8) | 0xff0000;
    return (word >> (this.position & 7)) & 0xffff;
  }
}

export function writeGolomb(writer: ByteWriter, integers: Float64Array, count: number): void {
  const bits = new BitWriter(writer);
  let mean = 0;
  for (let i = 0; i < count; i++) {
    const integer = integers[i]!;
    const unsigned = integer < 0 ? -2 * integer - 1 : 2 * integer;
    const length = highestBit(unsigned) + 1;
    const width = mean >> 3;
    const excess = Math.max(length - width, 0);
    bits.write(excess + 1, POWERS_OF_TWO[excess]!);
    bits.write(excess > 0 ? length - 1 : width, unsigned);
    mean = i === 0 ? length * 8 : nextMean(mean, length);
  }
  bits.finish();
}

export function readGolomb(reader: ByteReader, integers: Float64Array, count: number): void {
  const bytes = reader.rest();
  const lastWord = bytes.length - 4;
  let position = 0;
  let mean = 0;
  for (let i = 0; i < count; i++) {
    // The next 25 bits or more, or none near the end.
    const at = position >> 3;
    const window =
      at > lastWord
        ? 0
        : (bytes[at]! | (bytes[at + 1]! << 8) | (bytes[at + 2]! << 16) | (bytes[at + 3]! << 24)) >>
          (position & 7);
    // Without branches, which would be taken at random. An empty window gives an excess of 25.
    const marked = window | (1 << WINDOW_BITS);
    const excess = 31 - Math.clz32(marked & -marked);
    const hasExcess = (0 - excess) >>> 31;
    const width = (mean >> 3) + excess - hasExcess;
    let length: number;
    // Nearly every code fits the window, and then needs no arithmetic on floats.
    if (excess + 1 + width <= WINDOW_BITS) {
      const unsigned = ((window >> (excess + 1)) & ((1 << width) - 1)) | (hasExcess << width);
      position += excess + 1 + width;
      integers[i] = (unsigned >> 1) ^ (0 - (unsigned & 1));
      length = 32 - Math.clz32(unsigned);
    } else {
      const bits = new BitReader(bytes, position);
      const unsigned = readLongCode(bits, mean >> 3);
      position = bits.position;
      integers[i] = (unsigned & 1) === 0 ? unsigned / 2 : -(unsigned + 1) / 2;
      length = highestBit(unsigned) + 1;
    }
    mean = i === 0 ? length * 8 : nextMean(mean, length);
  }
  reader.skip((position + 7) >> 3);
}

function readLongCode(bits: BitReader, usualWidth: number): number {
  const excess = bits.zeros();
  const width = usualWidth + Math.max(excess - 1, 0);
  return bits.read(width) + (excess > 0 ? POWERS_OF_TWO[width]! : 0);
}
