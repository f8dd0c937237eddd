import { FerruleError } from '@ferrule/base';
import { SessionStore, type SessionTable } from './store.js';

export interface CustomSessionStorage {
  /** The sessions of one app. The scope is the same text at each start. */
  table(scope: string): SessionTable;
  /** Removes the sessions of every scope. */
  clear(): Promise<unknown>;
}

/** Keeps sessions in a storage of your own. */
export function customSessionStore(storage: CustomSessionStorage): SessionStore {
  if (typeof storage?.table !== 'function' || typeof storage.clear !== 'function')
    throw new FerruleError('INVALID_OPTION', 'customSessionStore needs table(scope) and clear().');
  return new CustomSessionStore(storage);
}

class CustomSessionStore extends SessionStore {
  readonly #storage: CustomSessionStorage;

  constructor(storage: CustomSessionStorage) {
    super();
    this.#storage = storage;
  }

  table(scope: string): SessionTable {
    return this.#storage.table(scope);
  }

  async clear(): Promise<void> {
    await this.#storage.clear();
  }
}
