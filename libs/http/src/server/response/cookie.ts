import { FerruleError } from '@ferrule/base';
import { toError, type OptionNames } from '@ferrule/base/internal';
import { serialize } from 'cookie';

export interface CookieOptions {
  /** Default: `/`. */
  path?: string;
  domain?: string;
  /** Default: until the browser closes. Zero removes the cookie. */
  maxAgeSeconds?: number;
  /** Default: true. */
  httpOnly?: boolean;
  /** Default: whether the request came over HTTPS. */
  secure?: boolean;
  /** Default: `lax`. */
  sameSite?: 'strict' | 'lax' | 'none';
}

export const COOKIE_OPTIONS: OptionNames<CookieOptions> = {
  path: true,
  domain: true,
  maxAgeSeconds: true,
  httpOnly: true,
  secure: true,
  sameSite: true,
};

// Browsers drop a longer cookie without a word.
export const MAX_COOKIE_BYTES = 4096;

/** The value of a `set-cookie` field. */
export function formatCookie(name: string, value: string, options: CookieOptions): string {
  const {
    maxAgeSeconds: maxAge,
    path = '/',
    httpOnly = true,
    sameSite = 'lax',
    domain,
    secure,
  } = options;
  try {
    const cookie = serialize(name, value, { maxAge, path, httpOnly, sameSite, domain, secure });
    if (cookie.length > MAX_COOKIE_BYTES) throw new Error(`it is over ${MAX_COOKIE_BYTES} bytes`);
    return cookie;
  } catch (cause) {
    const message = `The cookie ${JSON.stringify(name)} cannot be set: ${toError(cause).message}.`;
    throw new FerruleError('HTTP_INVALID_HEADER', message, { cause });
  }
}

/** How long the value of such a cookie may be, once percent-encoded, for browsers to keep it. */
export function cookieRoomBytes(name: string, options: CookieOptions = {}): number {
  return MAX_COOKIE_BYTES - formatCookie(name, '', options).length;
}
