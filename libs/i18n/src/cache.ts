const MAX_ENTRIES = 1000;
const MAX_KEY_LENGTH = 4096;

/** Remembers what is slow to make. Bounded, since patterns and locales can come from visitors. */
export class Cache<Value> {
  readonly #entries = new Map<string, Value>();

  get(key: string, make: () => Value): Value {
    const known = this.#entries.get(key);
    if (known !== undefined || this.#entries.has(key)) return known as Value;
    const value = make();
    if (key.length > MAX_KEY_LENGTH) return value;
    if (this.#entries.size >= MAX_ENTRIES) this.#entries.delete(this.#entries.keys().next().value!);
    this.#entries.set(key, value);
    return value;
  }
}
