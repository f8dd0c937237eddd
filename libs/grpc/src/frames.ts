import { Code, ConnectError } from '@connectrpc/connect';
import { tooLong } from './gzip.js';

export const COMPRESSED = 0x01;
/** gRPC-Web sends its trailers as the last frame of the body. */
export const TRAILERS = 0x80;
export const PREFIX_BYTES = 5;

export interface Frame {
  flags: number;
  bytes: Buffer;
}

export function encodeFrame(flags: number, bytes: Uint8Array): Buffer {
  const frame = Buffer.allocUnsafe(PREFIX_BYTES + bytes.length);
  frame[0] = flags;
  frame.writeUInt32BE(bytes.length, 1);
  frame.set(bytes, PREFIX_BYTES);
  return frame;
}

/** Cuts a body into gRPC's frames, and refuses one by its stated length. */
export class FrameSplitter {
  readonly #maxBytes: number;
  #pieces: Buffer[] = [];
  #heldBytes = 0;
  #neededBytes = PREFIX_BYTES;

  constructor(maxBytes: number) {
    this.#maxBytes = maxBytes;
  }

  /** Gives the frames that these bytes complete. */
  push(bytes: Buffer): Frame[] {
    this.#pieces.push(bytes);
    if ((this.#heldBytes += bytes.length) < this.#neededBytes) return [];
    let rest = this.#pieces.length === 1 ? bytes : Buffer.concat(this.#pieces);
    const frames: Frame[] = [];
    while ((this.#neededBytes = this.#lengthOfFirst(rest)) <= rest.length) {
      frames.push({
        flags: rest[0] as number,
        bytes: rest.subarray(PREFIX_BYTES, this.#neededBytes),
      });
      rest = rest.subarray(this.#neededBytes);
    }
    this.#pieces = rest.length > 0 ? [rest] : [];
    this.#heldBytes = rest.length;
    return frames;
  }

  end(): void {
    if (this.#heldBytes > 0)
      throw new ConnectError('The body ends in the middle of a message.', Code.Internal);
  }

  #lengthOfFirst(bytes: Buffer): number {
    if (bytes.length < PREFIX_BYTES) return PREFIX_BYTES;
    const length = bytes.readUInt32BE(1);
    if (length > this.#maxBytes) throw tooLong(this.#maxBytes);
    return PREFIX_BYTES + length;
  }
}
