import { Queue } from './queue.js';

interface Source {
  pause(): void;
  resume(): void;
}

const HOLD_BYTES = 64 * 1024;
// Counted for each item, so that empty ones fill the inbox too.
const ITEM_OVERHEAD_BYTES = 64;

/** Holds pushed items for a reader that pulls, and pauses their source when it is full. */
export class Inbox<T extends { length: number }> implements AsyncIterable<T> {
  readonly #items = new Queue<T>();
  readonly #source: Source;
  #heldBytes = 0;
  #full = false;
  #ending: { error: Error | undefined } | undefined;
  #waiting: (() => void)[] = [];

  constructor(source: Source) {
    this.#source = source;
  }

  get isEmpty(): boolean {
    return this.#items.length === 0;
  }

  push(item: T): void {
    if (this.#ending) return;
    this.#items.push(item);
    this.#heldBytes += item.length + ITEM_OVERHEAD_BYTES;
    this.#setFull(this.#heldBytes > HOLD_BYTES);
    this.#wake();
  }

  /** Readers get what is held, then the end or the error. */
  end(error?: Error): void {
    this.#ending ??= { error };
    this.#setFull(false);
    this.#wake();
  }

  /** The oldest held item, without waiting. */
  take(): T | undefined {
    const item = this.#items.shift();
    if (item === undefined) return undefined;
    this.#heldBytes -= item.length + ITEM_OVERHEAD_BYTES;
    if (this.isEmpty) this.#setFull(false);
    return item;
  }

  async *[Symbol.asyncIterator](): AsyncGenerator<T, void, undefined> {
    for (;;) {
      const item = this.take();
      if (item !== undefined) yield item;
      else if (this.#ending?.error) throw this.#ending.error;
      else if (this.#ending) return;
      else await new Promise<void>((resolve) => this.#waiting.push(resolve));
    }
  }

  #setFull(full: boolean): void {
    if (full === this.#full) return;
    this.#full = full;
    if (full) this.#source.pause();
    else this.#source.resume();
  }

  #wake(): void {
    if (this.#waiting.length === 0) return;
    for (const resolve of this.#waiting.splice(0)) resolve();
  }
}
