import { createHash } from 'node:crypto';
import { isIP } from 'node:net';
import { Queue, readLimits } from '@ferrule/base/internal';
import { addressToBytes } from '@ferrule/net/internal';
import { HttpError } from '../error.js';
import { controlOf } from '../server/control.js';
import type { HttpRequest } from '../server/request/request.js';
import type { Middleware } from '../server/routing/handler.js';

export interface RateLimitOptions {
  /** For each key in one window. Default: 100. */
  maxRequests?: number;
  /** A key's window starts with its first request. Default: 60 s. */
  windowMs?: number;
  /** Whose request this is; `undefined` is not counted. Default: the address, or its IPv6 /64. */
  key?(request: HttpRequest): string | undefined;
  /** Past this many, the oldest window is forgotten. Default: 1,000,000. */
  maxKeys?: number;
}

interface Window {
  key: string;
  endsAt: number;
  count: number;
}

const DEFAULTS = { maxRequests: 100, windowMs: 60_000, maxKeys: 1_000_000 };
const MAX_KEY_LENGTH = 44;

/** Answers 429 to a client that has used up its window. The counts live in this process. */
export function rateLimit(options: RateLimitOptions = {}): Middleware {
  const { maxRequests, windowMs, maxKeys } = readLimits(DEFAULTS, options);
  const { key: keyOf = networkOf } = options;
  const windows = new Map<string, Window>();
  const byAge = new Queue<Window>();
  const forgetOldest = (): boolean => windows.delete((byAge.shift() as Window).key);

  const windowOf = (key: string, now: number): Window => {
    while ((byAge.peek()?.endsAt ?? Infinity) <= now) forgetOldest();
    const known = windows.get(key);
    if (known) return known;
    if (windows.size >= maxKeys) forgetOldest();
    // A copy, since a slice of a head would keep all of that alive.
    const window = {
      key: Buffer.from(key, 'utf16le').toString('utf16le'),
      endsAt: now + windowMs,
      count: 0,
    };
    windows.set(window.key, window);
    byAge.push(window);
    return window;
  };

  return (request, response, next) => {
    const key = keyOf(request);
    if (key === undefined) return next();
    const now = controlOf(request).clock.monotonic();
    const window = windowOf(
      key.length > MAX_KEY_LENGTH ? createHash('sha256').update(key).digest('base64') : key,
      now,
    );
    const seconds = Math.ceil((window.endsAt - now) / 1000);
    response.headers
      .set('ratelimit-limit', maxRequests)
      .set('ratelimit-remaining', Math.max(0, maxRequests - ++window.count))
      .set('ratelimit-reset', seconds);
    if (window.count <= maxRequests) return next();
    response.headers.set('retry-after', seconds);
    throw new HttpError(429, `There have been too many requests. Try again in ${seconds} s.`);
  };
}

/** One subscriber has a whole /64, and could take a new address for each request. */
function networkOf({ remoteAddress = '' }: HttpRequest): string {
  return isIP(remoteAddress) === 6
    ? addressToBytes(remoteAddress).toString('hex', 0, 8)
    : remoteAddress;
}
