interface Entry<Key, Value> {
  readonly key: Key;
  readonly value: Value;
  older: Entry<Key, Value> | undefined;
  newer: Entry<Key, Value> | undefined;
}

/** A map of a bounded size. Past that, the entry that has been unused for longest is evicted. */
export class RecentMap<Key, Value> {
  readonly #maxSize: number;
  readonly #onEvict: ((value: Value, key: Key) => void) | undefined;
  // Linked, since finding the head of a Map takes longer with each deletion there.
  readonly #entries = new Map<Key, Entry<Key, Value>>();
  #oldest: Entry<Key, Value> | undefined;
  #newest: Entry<Key, Value> | undefined;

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
    if (entry?.newer) {
      this.#unlink(entry);
      this.#append(entry);
    }
    return entry?.value;
  }

  set(key: Key, value: Value): void {
    this.delete(key);
    const entry = { key, value, older: undefined, newer: undefined };
    this.#entries.set(key, entry);
    this.#append(entry);
    if (this.size > this.#maxSize) this.evictOldest();
  }

  /** Gives what the key held. This is no eviction. */
  delete(key: Key): Value | undefined {
    const entry = this.#entries.get(key);
    if (!entry) return undefined;
    this.#entries.delete(key);
    this.#unlink(entry);
    return entry.value;
  }

  evictOldest(): void {
    const oldest = this.#oldest;
    if (!oldest) return;
    this.delete(oldest.key);
    this.#onEvict?.(oldest.value, oldest.key);
  }

  evictAll(): void {
    while (this.#oldest) this.evictOldest();
  }

  #append(entry: Entry<Key, Value>): void {
    entry.older = this.#newest;
    entry.newer = undefined;
    if (this.#newest) this.#newest.newer = entry;
    else this.#oldest = entry;
    this.#newest = entry;
  }

  #unlink({ older, newer }: Entry<Key, Value>): void {
    if (older) older.newer = newer;
    else this.#oldest = newer;
    if (newer) newer.older = older;
    else this.#newest = older;
  }
}
