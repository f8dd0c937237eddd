import { readLimits } from '@ferrule/base/internal';
import { HttpError } from '../error.js';
import { controlOf } from '../server/control.js';
import type { HttpRequest } from '../server/request/request.js';
import type { Middleware } from '../server/routing/handler.js';
import { networkOf, RateWindows } from './rate-windows.js';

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

const DEFAULTS = { maxRequests: 100, windowMs: 60_000, maxKeys: 1_000_000 };

/** Answers 429 to a client that has used up its window. The counts live in this process. */
export function rateLimit(options: RateLimitOptions = {}): Middleware {
  const { maxRequests, windowMs, maxKeys } = readLimits(DEFAULTS, options);
  const { key: keyOf = (request) => networkOf(request.remoteAddress) } = options;
  const windows = new RateWindows(windowMs, maxKeys);

  return (request, response, next) => {
    const key = keyOf(request);
    if (key === undefined) return next();
    const now = controlOf(request).clock.monotonic();
    const window = windows.open(key, now);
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
