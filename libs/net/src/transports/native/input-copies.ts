import { copyOf } from '../bytes.js';

// Node takes a buffer of this size from its pool, so a view keeps no more alive than a copy would.
const WINDOW_BYTES = 4000;

/**
 * Takes a batch's reads out of the buffer that the next batch will fill again. Short reads lie side
 * by side there, and one copy serves many. The `ws-1` benchmark shows the gain.
 */
export class InputCopies {
  readonly #input: Buffer;
  #inputEnd = 0;
  #copy: ArrayBufferLike | undefined;
  /** From an offset in the input to that in the copy. */
  #shift = 0;
  #copiedEnd = 0;

  constructor(input: Buffer) {
    this.#input = input;
  }

  startBatch(inputEnd: number): void {
    this.#inputEnd = inputEnd;
    this.#copiedEnd = 0;
  }

  /** Within a batch, offsets must rise from call to call. */
  take(offset: number, length: number): Buffer {
    if (offset + length > this.#copiedEnd) {
      const windowBytes = Math.min(WINDOW_BYTES, this.#inputEnd - offset);
      if (length >= windowBytes) return copyOf(this.#input, offset, length);
      const window = copyOf(this.#input, offset, windowBytes);
      this.#copy = window.buffer;
      this.#shift = window.byteOffset - offset;
      this.#copiedEnd = offset + windowBytes;
    }
    return Buffer.from(this.#copy as ArrayBufferLike, offset + this.#shift, length);
  }
}
