import { copyBytes } from '@ferrule/net/internal';

// Up to this length, text is checked and written faster here than by Node's encoder.
const SHORT_TEXT = 64;

// Every writer starts here, so each must be finished before the next is made.
const SCRATCH = Buffer.allocUnsafeSlow(4096);
const EMPTY = Buffer.alloc(0);

/** Writes the data types of MQTT (1.5). Its values have been checked. */
export class Writer {
  length = 0;
  #bytes = SCRATCH;

  byte(value: number): this {
    this.#reserve(1)[this.length++] = value;
    return this;
  }

  twoBytes(value: number): this {
    return this.byte(value >>> 8).byte(value);
  }

  fourBytes(value: number): this {
    return this.twoBytes(value >>> 16).twoBytes(value & 0xffff);
  }

  variable(value: number): this {
    this.length = writeVariable(this.#reserve(4), this.length, value);
    return this;
  }

  binary(bytes: Uint8Array): this {
    return this.twoBytes(bytes.length).raw(bytes);
  }

  text(text: string): this {
    if (text.length <= SHORT_TEXT && this.#tryAscii(text)) return this;
    const length = Buffer.byteLength(text);
    this.twoBytes(length).#reserve(length).write(text, this.length);
    this.length += length;
    return this;
  }

  raw(bytes: Uint8Array): this {
    this.#reserve(bytes.length).set(bytes, this.length);
    this.length += bytes.length;
    return this;
  }

  /** Puts the length of all that was written from `start` on in front of it. */
  countFrom(start: number): this {
    const count = this.length - start;
    const shift = variableLength(count);
    const bytes = this.#reserve(shift);
    if (count > 0) bytes.copyWithin(start + shift, start, this.length);
    writeVariable(bytes, start, count);
    this.length += shift;
    return this;
  }

  toBuffer(): Buffer {
    return Buffer.from(this.#bytes.subarray(0, this.length));
  }

  /** A fixed header, what was written and the payload, of which `following` bytes are sent apart. */
  toPacket(first: number, payload: Buffer = EMPTY, following: number = 0): Buffer {
    const { length } = this;
    const remaining = length + payload.length + following;
    const packet = Buffer.allocUnsafe(1 + variableLength(remaining) + length + payload.length);
    packet[0] = first;
    const start = writeVariable(packet, 1, remaining);
    copyBytes(this.#bytes, 0, length, packet, start);
    if (payload.length > 0) packet.set(payload, start + length);
    return packet;
  }

  #tryAscii(text: string): boolean {
    const bytes = this.#reserve(2 + text.length);
    for (let i = 0; i < text.length; i++) {
      const code = text.charCodeAt(i);
      if (code > 0x7f) return false;
      bytes[this.length + 2 + i] = code;
    }
    this.twoBytes(text.length).length += text.length;
    return true;
  }

  #reserve(length: number): Buffer {
    const needed = this.length + length;
    if (needed > this.#bytes.length) {
      const larger = Buffer.allocUnsafe(needed + this.length);
      this.#bytes.copy(larger, 0, 0, this.length);
      this.#bytes = larger;
    }
    return this.#bytes;
  }
}

function variableLength(value: number): number {
  return value < 2 ** 7 ? 1 : value < 2 ** 14 ? 2 : value < 2 ** 21 ? 3 : 4;
}

/** Returns the position after it. */
function writeVariable(bytes: Buffer, at: number, value: number): number {
  for (; value > 0x7f; value >>>= 7) bytes[at++] = (value & 0x7f) | 0x80;
  bytes[at] = value;
  return at + 1;
}
