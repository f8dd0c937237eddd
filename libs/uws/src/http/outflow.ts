import type { NativeResponse } from '../native.js';

/** Feeds a streamed body to the engine, which would otherwise buffer without limit. */
export class Outflow {
  /** Whether the engine still holds bytes of an earlier write. */
  isBackedUp = false;
  readonly #response: NativeResponse;
  readonly #length: number | undefined;
  readonly #onDone: () => void;
  #pending: Buffer | undefined;
  #waiter: { resolve(): void; reject(error: Error): void } | undefined;
  #isWatching = false;

  /** With a length, the engine ends the response at its last byte, and `onDone` follows. */
  constructor(response: NativeResponse, length: number | undefined, onDone: () => void) {
    this.#response = response;
    this.#length = length;
    this.#onDone = onDone;
  }

  /** Whether these bytes are the last of a counted body. */
  endsWith(bytes: Buffer): boolean {
    return this.#response.getWriteOffset() + bytes.length === this.#length;
  }

  /** Call it corked. False means: wait for `drained`. */
  write(bytes: Buffer): boolean {
    this.#pending =
      this.#length === undefined
        ? this.#writeChunked(bytes)
        : this.#writeCounted(bytes, this.#length);
    if (this.#pending && !this.#isWatching) this.#response.onWritable(() => this.#onWritable());
    this.#isWatching ||= this.#pending !== undefined;
    return !this.#pending;
  }

  drained(): Promise<void> {
    return this.#pending
      ? new Promise((resolve, reject) => (this.#waiter = { resolve, reject }))
      : Promise.resolve();
  }

  fail(error: Error): void {
    this.#waiter?.reject(error);
  }

  #onWritable(): boolean {
    const pending = this.#pending;
    if (pending) this.#response.cork(() => this.write(pending) && this.#waiter?.resolve());
    return !this.#pending;
  }

  /** Returns what the engine has not taken. */
  #writeCounted(bytes: Buffer, length: number): Buffer | undefined {
    const before = this.#response.getWriteOffset();
    const [isTaken, isDone] = this.#response.tryEnd(bytes, length);
    if (isDone) this.#onDone();
    if (isDone || isTaken) return undefined;
    const rest = bytes.subarray(this.#response.getWriteOffset() - before);
    return rest.length > 0 ? rest : undefined;
  }

  /** The engine takes any chunk, and tells only then whether it had room. So one byte asks first. */
  #writeChunked(bytes: Buffer): Buffer | undefined {
    const rest = this.isBackedUp ? bytes.subarray(1) : bytes;
    if (this.isBackedUp) this.isBackedUp = !this.#response.write(bytes.subarray(0, 1));
    if (rest.length === 0) return undefined;
    if (this.isBackedUp) return rest;
    this.isBackedUp = !this.#response.write(rest);
    return undefined;
  }
}
