export interface BodyPiece {
  kind: 'body';
  bytes: Buffer;
  isLast: boolean;
  /** Name in lower case, value, name, value. */
  trailers?: string[];
}

export type BodyFrame = { message?: BodyPiece; length: number } | undefined;

/** Cuts one body out of a connection's bytes. */
export interface BodyDecoder {
  decode(bytes: Buffer, scanned: number): BodyFrame;
}

/** A body of known length. With `Infinity`, it lasts until the connection ends. */
export class CountedDecoder implements BodyDecoder {
  #remainingBytes: number;

  constructor(length: number) {
    this.#remainingBytes = length;
  }

  decode(bytes: Buffer): BodyFrame {
    const length = Math.min(this.#remainingBytes, bytes.length);
    const isLast = (this.#remainingBytes -= length) === 0;
    return { message: { kind: 'body', bytes: bytes.subarray(0, length), isLast }, length };
  }
}
