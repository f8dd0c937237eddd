import { isUtf8 } from 'node:buffer';
import { malformed } from './reasons.js';

/** Reads the data types of MQTT (1.5) from one packet. Anything that is cut short is malformed. */
export class Reader {
  position: number;
  readonly #bytes: Buffer;
  readonly #end: number;

  constructor(bytes: Buffer, start: number, end: number) {
    this.#bytes = bytes;
    this.position = start;
    this.#end = end;
  }

  get isAtEnd(): boolean {
    return this.position === this.#end;
  }

  byte(): number {
    return this.#bytes[this.#take(1)] as number;
  }

  twoBytes(): number {
    return this.#bytes.readUInt16BE(this.#take(2));
  }

  fourBytes(): number {
    return this.#bytes.readUInt32BE(this.#take(4));
  }

  variable(): number {
    let value = 0;
    for (let shift = 0; shift < 28; shift += 7) {
      const byte = this.byte();
      value |= (byte & 0x7f) << shift;
      if (byte < 0x80) return value;
    }
    throw malformed('length');
  }

  binary(): Buffer {
    return this.#bytes.subarray(this.#take(this.twoBytes()), this.position);
  }

  text(): string {
    const start = this.#take(this.twoBytes());
    const text = this.#bytes.toString('utf8', start, this.position);
    // Decoding marks bad bytes with U+FFFD, which a peer may also send as such.
    const isDamaged =
      text.includes('\ufffd') && !isUtf8(this.#bytes.subarray(start, this.position));
    if (isDamaged || text.includes('\0')) throw malformed('UTF-8 text');
    return text;
  }

  rest(): Buffer {
    return this.#bytes.subarray(this.#take(this.#end - this.position), this.#end);
  }

  #take(length: number): number {
    const start = this.position;
    if (start + length > this.#end) throw malformed('length');
    this.position += length;
    return start;
  }
}
