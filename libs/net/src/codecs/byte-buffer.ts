const EMPTY = Buffer.alloc(0);

/** Unread input in one piece. Bytes are never overwritten, so a message may be a view of them. */
export class ByteBuffer {
  bytes: Buffer = EMPTY;
  /** Our own allocation, which ends with `bytes` and then has free room. */
  #storage: Buffer = EMPTY;
  #used = 0;

  append(chunk: Buffer): void {
    if (chunk.length === 0) return;
    if (this.bytes.length === 0) {
      this.bytes = chunk;
      return;
    }
    const length = this.bytes.length + chunk.length;
    if (this.#used + chunk.length > this.#storage.length) {
      // Doubling keeps the copying linear when a large frame arrives in small pieces.
      this.#storage = Buffer.allocUnsafe(length + Math.max(this.bytes.length, 64));
      this.#used = this.bytes.copy(this.#storage);
    }
    this.#used += chunk.copy(this.#storage, this.#used);
    this.bytes = this.#storage.subarray(this.#used - length, this.#used);
  }

  skip(length: number): void {
    if (length < this.bytes.length) this.bytes = this.bytes.subarray(length);
    else this.take();
  }

  take(): Buffer {
    const { bytes } = this;
    this.bytes = this.#storage = EMPTY;
    this.#used = 0;
    return bytes;
  }
}
