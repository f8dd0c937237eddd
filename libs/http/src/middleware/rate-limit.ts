import {
  RateWindows,
  readLimits,
  warnOfUnknownOptions,
  type OptionNames,
} from '@ferrule/base/internal';
import { networkOf } from '@ferrule/net/internal';
import { HttpError } from '../error.js';
import { controlOf } from '../server/control.js';
import type { HttpRequest } from '../server/request/request.js';
import type { Middleware } from '../server/routing/handler.js';
import { andThen } from '../server/routing/and-then.js';
import { asGuard } from '../server/routing/steps.js';
import { SharedCounts } from './rate-stores/shared-counts.js';
import type { RateStore } from './rate-stores/store.js';

export interface RateLimitOptions {
  /** For each key in one window. Default: 100. */
  maxRequests?: number;
  /** A key's window starts with its first request. Default: 60 s. */
  windowMs?: number;
  /** Whose request this is; `undefined` is not counted. Default: the address, or its IPv6 /64. */
  key?(request: HttpRequest): string | undefined;
  /** Past this many, the oldest window is forgotten. Default: 1,000,000. */
  maxKeys?: number;
  /** Shares the counts between processes. Default: they live in this one. */
  store?: RateStore;
  /** Limits of one name share their counts in a store. Default: `maxRequests` and `windowMs`. */
  name?: string;
  /** After this long without an answer from the store, the process counts alone. Default: 1 s. */
  storeTimeoutMs?: number;
}

const DEFAULTS = { maxRequests: 100, windowMs: 60_000, maxKeys: 1_000_000, storeTimeoutMs: 1000 };
const OPTION_NAMES: OptionNames<RateLimitOptions> = {
  ...DEFAULTS,
  key: true,
  store: true,
  name: true,
};

/** Answers 429 to a client that has used up its window. */
export function rateLimit(options: RateLimitOptions = {}): Middleware {
  warnOfUnknownOptions('rateLimit', options, OPTION_NAMES);
  const { maxRequests, windowMs, maxKeys, storeTimeoutMs } = readLimits(DEFAULTS, options);
  const { key: keyOf = (request) => networkOf(request.remoteAddress), store } = options;
  const name = options.name ?? `${maxRequests} in ${windowMs}`;
  const shared = store && new SharedCounts(store, name, windowMs, storeTimeoutMs);
  const windows = new RateWindows(windowMs, maxKeys);

  return asGuard<Middleware>({ refusal: 429 }, (request, response, next) => {
    const key = keyOf(request);
    if (key === undefined) return next();
    const control = controlOf(request);
    const now = control.clock.monotonic();
    // Also counted here, so that a store that fails gives no client a fresh allowance.
    const window = windows.open(key, now);
    const own = { count: ++window.count, leftMs: window.endsAt - now };
    return andThen(shared?.count(key, control), (counted) => {
      const { count, leftMs } = counted ?? own;
      const seconds = Math.max(1, Math.ceil(leftMs / 1000));
      response.headers
        .set('ratelimit-limit', maxRequests)
        .set('ratelimit-remaining', Math.max(0, maxRequests - count))
        .set('ratelimit-reset', seconds);
      if (count <= maxRequests) return next();
      response.headers.set('retry-after', seconds);
      throw new HttpError(429, `There have been too many requests. Try again in ${seconds} s.`);
    });
  });
}
