import { setImmediate as nextTurn } from 'node:timers/promises';
import { readLimits, warnOfUnknownOptions } from '@ferrule/base/internal';
import {
  SessionStore,
  type SessionEntry,
  type OnEvicted,
  type SessionTable,
  type Version,
} from './store.js';

interface Kept extends SessionEntry {
  scope: string;
  bytes: number;
  onEvicted: OnEvicted;
}

const DEFAULTS = { maxBytes: 256 * 1024 * 1024 };
// What a session costs beside its data.
const OVERHEAD_BYTES = 300;
const SWEPT_PER_TURN = 2000;

/** Keeps sessions in this process. Past `maxBytes` (256 MiB), the least recently used end. */
export function memorySessionStore(options: { maxBytes?: number } = {}): SessionStore {
  warnOfUnknownOptions('memorySessionStore', options, DEFAULTS);
  return new MemorySessionStore(readLimits(DEFAULTS, options).maxBytes);
}

class MemorySessionStore extends SessionStore {
  /** The least recently written first. */
  readonly #entries = new Map<string, Kept>();
  readonly #maxBytes: number;
  #bytes = 0;

  constructor(maxBytes: number) {
    super();
    this.#maxBytes = maxBytes;
  }

  table(scope: string, onEvicted: OnEvicted): SessionTable {
    const add = ({ id, data, expiresAt, revision }: SessionEntry): boolean => {
      // One character beyond Latin-1 doubles what a string takes.
      const bytes = OVERHEAD_BYTES + data.length * (/[^\0-\xff]/.test(data) ? 2 : 1);
      return this.#add({ id, data, expiresAt, revision, scope, bytes, onEvicted });
    };
    return {
      read: async (id) => this.#entries.get(id),
      add: async (entry) => add(entry),
      replace: async (old, entry) => this.#remove(old) && add(entry),
      remove: async (old) => this.#remove(old),
      expired: (now) => this.#expired(scope, now),
    };
  }

  async clear(): Promise<void> {
    this.#entries.clear();
    this.#bytes = 0;
  }

  #add(entry: Kept): boolean {
    if (this.#entries.has(entry.id)) return false;
    this.#bytes += entry.bytes;
    if (this.#bytes > this.#maxBytes) this.#evict();
    this.#entries.set(entry.id, entry);
    return true;
  }

  // A hundredth at once, since finding the head of a Map takes longer with each deletion there.
  #evict(): void {
    for (const oldest of this.#entries.values()) {
      if (this.#bytes <= this.#maxBytes * 0.99) return;
      this.#remove(oldest);
      oldest.onEvicted(oldest);
    }
  }

  #remove({ id, revision }: Version): boolean {
    const entry = this.#entries.get(id);
    if (entry?.revision !== revision) return false;
    this.#bytes -= entry.bytes;
    return this.#entries.delete(id);
  }

  async *#expired(scope: string, now: number): AsyncIterable<SessionEntry> {
    let seen = 0;
    for (const entry of this.#entries.values()) {
      if (entry.expiresAt <= now && entry.scope === scope) yield entry;
      if (++seen % SWEPT_PER_TURN === 0) await nextTurn();
    }
  }
}
