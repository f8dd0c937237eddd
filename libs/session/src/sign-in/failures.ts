import { systemClock } from '@ferrule/base/internal';
import { HttpError, type HttpResponse } from '@ferrule/http';
import { RateWindows } from '@ferrule/http/internal';

/** How many failures each key may have in a window. */
export type Allowances = readonly (readonly [key: string, maxFailures: number])[];

const MAX_KEYS = 100_000;

/** Counts failed sign-ins in this process, and refuses whoever has had too many. */
export class Failures {
  readonly #windows: RateWindows;

  constructor(windowMs: number) {
    this.#windows = new RateWindows(windowMs, MAX_KEYS);
  }

  /** A falsy result of `check` is a failure. */
  async attempt<T>(
    allowances: Allowances,
    check: () => T | PromiseLike<T>,
    response?: HttpResponse,
  ): Promise<T> {
    this.#refuseIfSpent(allowances, response);
    const result = await check();
    // Again, or guesses that were sent all at once would each get their answer.
    this.#refuseIfSpent(allowances, response);
    if (!result)
      for (const [key] of allowances) this.#windows.open(key, systemClock.monotonic()).count++;
    return result;
  }

  #refuseIfSpent(allowances: Allowances, response: HttpResponse | undefined): void {
    const now = systemClock.monotonic();
    for (const [key, maxFailures] of allowances) {
      const window = this.#windows.find(key, now);
      if (!window || window.count < maxFailures) continue;
      const seconds = Math.ceil((window.endsAt - now) / 1000);
      if (response && !response.committed) response.headers.set('retry-after', seconds);
      const message = `Too many sign-ins have failed. Try again in ${seconds} s.`;
      throw new HttpError(429, message, { code: 'SESSION_TOO_MANY_FAILURES' });
    }
  }
}
