// A generated statement can be huge, and is seldom run twice.
const MAX_KEY_CHARACTERS = 4 * 1024 * 1024;

/** What is kept for statement texts. Beyond its size, the least recently used go. */
export class Lru<Value> {
  readonly #entries = new Map<string, Value>();
  readonly #size: number;
  readonly #onEvict: ((value: Value) => void) | undefined;
  #characters = 0;
  #newest: string | undefined;

  constructor(size: number, onEvict?: (value: Value) => void) {
    this.#size = size;
    this.#onEvict = onEvict;
  }

  get(key: string): Value | undefined {
    const value = this.#entries.get(key);
    if (value === undefined || key === this.#newest) return value;
    // A map keeps the order of insertion, so its first key is the least recently used.
    this.#entries.delete(key);
    this.#entries.set((this.#newest = key), value);
    return value;
  }

  set(key: string, value: Value): void {
    this.delete(key);
    this.#entries.set((this.#newest = key), value);
    this.#characters += key.length;
    for (const oldest of this.#entries.keys()) {
      const isCrowded = this.#characters > MAX_KEY_CHARACTERS && oldest !== key;
      if (this.#entries.size <= this.#size && !isCrowded) return;
      this.delete(oldest);
    }
  }

  delete(key: string): void {
    const value = this.#entries.get(key);
    if (value === undefined) return;
    this.#entries.delete(key);
    this.#characters -= key.length;
    this.#onEvict?.(value);
  }

  clear(): void {
    for (const key of this.#entries.keys()) this.delete(key);
  }
}
