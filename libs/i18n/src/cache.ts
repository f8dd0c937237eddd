import { RecentMap } from '@ferrule/base/internal';

const MAX_ENTRIES = 1000;
const MAX_KEY_LENGTH = 4096;

/** Remembers what is slow to make. Bounded, since patterns and locales can come from visitors. */
export class Cache<Value> {
  // Boxed, since `undefined` is worth remembering too.
  readonly #entries = new RecentMap<string, { value: Value }>(MAX_ENTRIES);

  get(key: string, make: () => Value): Value {
    const known = this.#entries.get(key);
    if (known) return known.value;
    const value = make();
    if (key.length <= MAX_KEY_LENGTH) this.#entries.set(key, { value });
    return value;
  }
}
