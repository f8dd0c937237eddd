import { FerruleError } from '@ferrule/base';
import { readLimits, type OptionNames } from '@ferrule/base/internal';

export interface ExpiryOptions {
  /**
   * `renew`, the default, counts `maxAgeMs` from the last use, and `fixed` from the start.
   * `browser` is like `renew`, with a cookie that ends when the browser closes.
   * `never` ignores `maxAgeMs`.
   */
  expiry?: 'renew' | 'fixed' | 'browser' | 'never';
  /** Default: 24 hours. */
  maxAgeMs?: number;
  /** A session also ends when it has not been used for this long. Default: no such limit. */
  idleTimeoutMs?: number;
}

export const EXPIRY_OPTIONS: OptionNames<ExpiryOptions> = {
  expiry: true,
  maxAgeMs: true,
  idleTimeoutMs: true,
};

export type Expiry = Required<ExpiryOptions>;

/** What `setExpiry` chose for one session, and when. */
export type OwnExpiry = ExpiryOptions & { since: number };

interface Times {
  createdAt: number;
  accessedAt: number;
  ownExpiry?: OwnExpiry | undefined;
}

// Browsers keep no cookie for longer.
const MAX_AGE_MS = 400 * 24 * 60 * 60_000;
/** The end of a session that has none, as a time that every store can hold. */
export const NEVER = Date.UTC(9999, 11, 31);

// How often mere use is saved. A cookie is renewed less often, since that can undo the write of a
// concurrent request.
const RENEW_AFTER_MS = { server: 1000, cookie: 60_000 };

export const DEFAULT_EXPIRY: Expiry = {
  expiry: 'renew',
  maxAgeMs: 24 * 60 * 60_000,
  idleTimeoutMs: MAX_AGE_MS,
};

/** Only what was given, so that the rest can follow the defaults. */
export function readExpiry(options: ExpiryOptions): ExpiryOptions {
  const { expiry } = options;
  if (expiry !== undefined && !['renew', 'fixed', 'browser', 'never'].includes(expiry)) {
    const message = 'expiry must be "renew", "fixed", "browser" or "never".';
    throw new FerruleError('INVALID_OPTION', message);
  }
  const given: ExpiryOptions = expiry ? { expiry } : {};
  const limits = readLimits({ maxAgeMs: 0, idleTimeoutMs: 0 }, options);
  for (const name of ['maxAgeMs', 'idleTimeoutMs'] as const)
    if (limits[name] > 0) given[name] = Math.min(Math.ceil(limits[name]), MAX_AGE_MS);
  return given;
}

function expiryOf({ ownExpiry }: Times, defaults: Expiry): Expiry {
  return { ...defaults, ...ownExpiry };
}

/** When the session ends if it is not used again. */
export function endOf(times: Times, defaults: Expiry): number {
  const { expiry, maxAgeMs, idleTimeoutMs } = expiryOf(times, defaults);
  if (expiry === 'never')
    return idleTimeoutMs < MAX_AGE_MS ? times.accessedAt + idleTimeoutMs : NEVER;
  const start = expiry === 'fixed' ? (times.ownExpiry?.since ?? times.createdAt) : times.accessedAt;
  return Math.min(start + maxAgeMs, times.accessedAt + idleTimeoutMs);
}

/** How long the browser is to keep the cookies, if not just until it closes. */
export function cookieSecondsOf(
  record: Times & { expiresAt: number },
  defaults: Expiry,
): number | undefined {
  if (expiryOf(record, defaults).expiry === 'browser') return undefined;
  return Math.ceil(Math.min(record.expiresAt - record.accessedAt, MAX_AGE_MS) / 1000);
}

/** Whether a use is worth saving even though it changed nothing. */
export function isAging(
  { accessedAt, expiresAt }: Times & { expiresAt: number },
  place: 'server' | 'cookie',
): boolean {
  return Date.now() - accessedAt >= Math.min(RENEW_AFTER_MS[place], (expiresAt - accessedAt) / 10);
}
