import { readLimits } from '@ferrule/base/internal';
import { merge, SessionStore, sizeOf, type SessionChange, type SessionRecord } from './store.js';

// What a session costs beside its values.
const OVERHEAD_BYTES = 400;

/** Keeps sessions in this process. Past `maxBytes` (256 MiB), the least recently saved ends. */
export function memorySessionStore(options: { maxBytes?: number } = {}): SessionStore {
  return new MemorySessionStore(readLimits({ maxBytes: 256 * 1024 * 1024 }, options).maxBytes);
}

class MemorySessionStore extends SessionStore {
  readonly #records = new Map<string, SessionRecord>();
  #roomBytes: number;

  constructor(maxBytes: number) {
    super();
    this.#roomBytes = maxBytes;
  }

  async load(key: string, now: number): Promise<SessionRecord | undefined> {
    return this.#find(key, now);
  }

  async create(key: string, record: SessionRecord, now: number): Promise<void> {
    this.#add(key, record, now);
  }

  async update(key: string, change: SessionChange, now: number): Promise<boolean> {
    const old = this.#find(key, now);
    if (!old) return false;
    const record = { values: merge(old.values, change), expiresAt: change.expiresAt };
    this.#remove(key);
    this.#add(change.newKey ?? key, record, now);
    return true;
  }

  async delete(key: string): Promise<void> {
    this.#remove(key);
  }

  async clear(): Promise<void> {
    for (const key of this.#records.keys()) this.#remove(key);
  }

  #find(key: string, now: number): SessionRecord | undefined {
    const record = this.#records.get(key);
    return record && record.expiresAt > now ? record : undefined;
  }

  #add(key: string, record: SessionRecord, now: number): void {
    this.#roomBytes -= OVERHEAD_BYTES + sizeOf(record.values);
    for (const [oldest, { expiresAt }] of this.#records) {
      if (expiresAt > now && this.#roomBytes >= 0) break;
      this.#remove(oldest);
    }
    this.#records.set(key, record);
  }

  #remove(key: string): void {
    const record = this.#records.get(key);
    if (record) this.#roomBytes += OVERHEAD_BYTES + sizeOf(record.values);
    this.#records.delete(key);
  }
}
