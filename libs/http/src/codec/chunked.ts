import { HttpError } from '../error.js';
import { FIELD_VALUE, TOKEN } from './grammar.js';

export interface BodyPiece {
  kind: 'body';
  bytes: Buffer;
  isLast: boolean;
}

type Frame = { message?: BodyPiece; length: number } | undefined;

const MAX_SIZE_LINE_BYTES = 4096;
const QUOTED = '"(?:[\\t !#-\\[\\]-~\\x80-\\xff]|\\\\[\\t -~\\x80-\\xff])*"';
const EXTENSION = `[\\t ]*;[\\t ]*${TOKEN}(?:[\\t ]*=[\\t ]*(?:${TOKEN}|${QUOTED}))?`;
const SIZE_LINE = new RegExp(`^0*([0-9a-fA-F]{1,12})(?:${EXTENSION})*\\r\\n$`);
const TRAILER_LINE = new RegExp(`^${TOKEN}:${FIELD_VALUE}\\r\\n$`);

/** Reads one chunked body (RFC 9112, 7.1). Extensions and trailers are checked and dropped. */
export class ChunkedDecoder {
  #state: 'size' | 'data' | 'data-end' | 'trailers' = 'size';
  #dataBytes = 0;
  #trailerRoom: number;

  constructor(maxTrailerBytes: number) {
    this.#trailerRoom = maxTrailerBytes;
  }

  decode(bytes: Buffer, scanned: number): Frame {
    if (this.#state === 'data') return this.#decodeData(bytes);
    const length = bytes.indexOf(0x0a, scanned) + 1;
    this.#checkLineLength(length || bytes.length + 1);
    if (length === 0) return undefined;
    const line = bytes.toString('latin1', 0, length);
    if (this.#state === 'size') this.#readSize(line);
    else if (this.#state === 'data-end' && line === '\r\n') this.#state = 'size';
    else if (line === '\r\n')
      return { message: { kind: 'body', bytes: bytes.subarray(0, 0), isLast: true }, length };
    else if (this.#state === 'trailers' && TRAILER_LINE.test(line)) this.#trailerRoom -= length;
    else throw new HttpError(400, 'A line in the chunked body is not valid.');
    return { length };
  }

  #decodeData(bytes: Buffer): Frame {
    const length = Math.min(this.#dataBytes, bytes.length);
    this.#dataBytes -= length;
    if (this.#dataBytes === 0) this.#state = 'data-end';
    return { message: { kind: 'body', bytes: bytes.subarray(0, length), isLast: false }, length };
  }

  #checkLineLength(length: number): void {
    if (this.#state === 'trailers') {
      if (length > this.#trailerRoom) throw new HttpError(431, 'The trailers are too long.');
    } else if (this.#state === 'data-end') {
      if (length > 2) throw new HttpError(400, 'A chunk is longer than its stated size.');
    } else if (length > MAX_SIZE_LINE_BYTES) {
      throw new HttpError(400, `A chunk's size line is longer than ${MAX_SIZE_LINE_BYTES} bytes.`);
    }
  }

  #readSize(line: string): void {
    const digits = SIZE_LINE.exec(line)?.[1];
    if (digits === undefined) throw new HttpError(400, "A chunk's size is not a hex number.");
    this.#dataBytes = parseInt(digits, 16);
    this.#state = this.#dataBytes === 0 ? 'trailers' : 'data';
  }
}
