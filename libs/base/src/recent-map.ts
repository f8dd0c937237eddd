import { LinkedList, type Linked } from './linked-list.js';

interface Entry<Key, Value> extends Linked<Entry<Key, Value>> {
  readonly key: Key;
  readonly value: Value;
}

/** A map of a bounded size. Past that, the entry that has been unused for longest is evicted. */
export class RecentMap<Key, Value> {
  readonly #maxSize: number;
  readonly #onEvict: ((value: Value, key: Key) => void) | undefined;
  readonly #entries = new Map<Key, Entry<Key, Value>>();
  // Not the Map's own order, since finding its head takes longer with each deletion there.
  readonly #byUse = new LinkedList<Entry<Key, Value>>();

  constructor(maxSize: number, onEvict?: (value: Value, key: Key) => void) {
    this.#maxSize = maxSize;
    this.#onEvict = onEvict;
  }

  get size(): number {
    return this.#entries.size;
  }

  /** Counts as a use. */
  get(key: Key): Value | undefined {
    const entry = this.#entries.get(key);
    if (entry?.later) {
      this.#byUse.remove(entry);
      this.#byUse.append(entry);
    }
    return entry?.value;
  }

  set(key: Key, value: Value): void {
    this.delete(key);
    const entry = { key, value, earlier: undefined, later: undefined };
    this.#entries.set(key, entry);
    this.#byUse.append(entry);
    if (this.size > this.#maxSize) this.evictOldest();
  }

  /** Gives what the key held. This is no eviction. */
  delete(key: Key): Value | undefined {
    const entry = this.#entries.get(key);
    if (!entry) return undefined;
    this.#entries.delete(key);
    this.#byUse.remove(entry);
    return entry.value;
  }

  evictOldest(): void {
    const oldest = this.#byUse.first;
    if (!oldest) return;
    this.delete(oldest.key);
    this.#onEvict?.(oldest.value, oldest.key);
  }

  evictAll(): void {
    while (this.#byUse.first) this.evictOldest();
  }
}
