import { FerruleError } from '@ferrule/base';

const DEFAULT_BYTES = 16 * 1024;
// How far writes that nobody awaits may run ahead of the client.
const MAX_EXCESS_BYTES = 32 * 1024 * 1024;

/** What a handler has written and the engine has not been given yet. */
export class WriteBuffer {
  /** Without it, the buffer is also flushed at the end of each turn of the event loop. */
  chosenBytes: number | undefined;
  /** What the first piece would have as its content type. */
  type: string | undefined;
  length = 0;
  #pieces: Buffer[] = [];

  get capacity(): number {
    return this.chosenBytes ?? DEFAULT_BYTES;
  }

  push(bytes: Buffer, type: string | undefined): void {
    if (this.length > this.capacity + MAX_EXCESS_BYTES) {
      const message = `Over ${MAX_EXCESS_BYTES} bytes are waiting for the client. Await each write.`;
      throw new FerruleError('HTTP_WRITE_OVERFLOW', message);
    }
    this.type ??= type;
    if (bytes.length > 0) this.#pieces.push(bytes);
    this.length += bytes.length;
  }

  take(): Buffer {
    const pieces = this.#pieces;
    this.#pieces = [];
    this.length = 0;
    return pieces.length === 1 ? (pieces[0] as Buffer) : Buffer.concat(pieces);
  }

  clear(): void {
    this.#pieces = [];
    this.length = 0;
    this.type = undefined;
  }
}
