import { Queue, systemClock } from '@ferrule/base/internal';
import { HttpError, type HttpResponse } from '@ferrule/http';
import { RateWindows } from '@ferrule/http/internal';

/** How many failures each key may have in a window. */
export type Allowances = readonly (readonly [key: string, maxFailures: number])[];

/** The checks of one key that are under way, and those that wait for their turn. */
interface Line {
  running: number;
  waiting: Queue<() => void>;
}

const MAX_KEYS = 100_000;

/** Counts failed sign-ins in this process, and refuses whoever has had too many. */
export class Failures {
  readonly #windows: RateWindows;
  readonly #lines = new Map<string, Line>();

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
    // In turns, or guesses that were sent all at once would all be hashed and answered.
    for (const [key, maxFailures] of allowances) await this.#enter(key, maxFailures);
    try {
      this.#refuseIfSpent(allowances, response);
      const result = await check();
      this.#refuseIfSpent(allowances, response);
      if (!result)
        for (const [key] of allowances) this.#windows.open(key, systemClock.monotonic()).count++;
      return result;
    } finally {
      for (const [key] of allowances) this.#leave(key);
    }
  }

  async #enter(key: string, maxRunning: number): Promise<void> {
    const line = this.#lines.get(key) ?? { running: 0, waiting: new Queue<() => void>() };
    this.#lines.set(key, line);
    if (line.running < maxRunning) line.running++;
    else await new Promise<void>((resolve) => line.waiting.push(resolve));
  }

  #leave(key: string): void {
    const line = this.#lines.get(key) as Line;
    const next = line.waiting.shift();
    if (next) next();
    else if (--line.running === 0) this.#lines.delete(key);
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
