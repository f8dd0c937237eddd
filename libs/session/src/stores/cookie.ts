import { FerruleError } from '@ferrule/base';
import { readLimits, warnOfUnknownOptions } from '@ferrule/base/internal';
import { SessionStore, type OnEvicted, type SessionTable } from './store.js';

const DEFAULTS = { maxCookieBytes: 2048 };

/**
 * Keeps each session in its cookie, encrypted and authenticated. It cannot merge concurrent
 * writes, or revoke a copy of a cookie.
 */
export function cookieSessionStore(): SessionStore {
  return new CookieSessionStore(Infinity, undefined);
}

/** Keeps a session in its cookie until that outgrows `maxCookieBytes` (2 KiB), then in `server`. */
export function mixedSessionStore(
  server: SessionStore,
  options: { maxCookieBytes?: number } = {},
): SessionStore {
  if (!(server instanceof SessionStore) || server instanceof CookieSessionStore) {
    const message = 'mixedSessionStore needs a store on the server, such as sqlSessionStore(db).';
    throw new FerruleError('INVALID_OPTION', message);
  }
  warnOfUnknownOptions('mixedSessionStore', options, DEFAULTS);
  const { maxCookieBytes } = readLimits(DEFAULTS, options);
  // Infinity marks a store that has no server.
  return new CookieSessionStore(Math.min(maxCookieBytes, Number.MAX_VALUE), server);
}

class CookieSessionStore extends SessionStore {
  override readonly maxCookieBytes: number;
  readonly #server: SessionStore | undefined;

  constructor(maxCookieBytes: number, server: SessionStore | undefined) {
    super();
    this.maxCookieBytes = maxCookieBytes;
    this.#server = server;
  }

  table(scope: string, onEvicted: OnEvicted): SessionTable | undefined {
    return this.#server?.table(scope, onEvicted);
  }

  async clear(): Promise<void> {
    const message = 'Sessions in cookies cannot be cleared. To end them all, replace the secret.';
    throw new FerruleError('SESSION_NEEDS_SERVER', message);
  }
}
