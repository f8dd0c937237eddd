import { RecentMap } from '@ferrule/base/internal';

// A generated statement can be huge, and is seldom run twice.
const MAX_KEY_CHARACTERS = 4 * 1024 * 1024;

/** What is kept for statement texts. Beyond its size, the least recently used go. */
export class Lru<Value> {
  readonly #entries: RecentMap<string, Value>;
  readonly #onGone: (value: Value, key: string) => void;
  #characters = 0;

  constructor(size: number, onEvict?: (value: Value) => void) {
    this.#onGone = (value, key) => {
      this.#characters -= key.length;
      onEvict?.(value);
    };
    this.#entries = new RecentMap(size, this.#onGone);
  }

  get(key: string): Value | undefined {
    return this.#entries.get(key);
  }

  set(key: string, value: Value): void {
    this.delete(key);
    this.#characters += key.length;
    this.#entries.set(key, value);
    while (this.#characters > MAX_KEY_CHARACTERS && this.#entries.size > 1)
      this.#entries.evictOldest();
  }

  delete(key: string): void {
    const value = this.#entries.delete(key);
    if (value !== undefined) this.#onGone(value, key);
  }

  clear(): void {
    this.#entries.evictAll();
  }
}
