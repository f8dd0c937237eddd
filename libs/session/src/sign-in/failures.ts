import { RateWindows, Queue, systemClock, waitFor } from '@ferrule/base/internal';
import { HttpError, type HttpResponse } from '@ferrule/http';
import { hasCode } from '../has-code.js';
import { busy } from './busy.js';

/** How many failures each key may have in a window. */
export type Allowances = readonly (readonly [key: string, maxFailures: number])[];

/** The checks of one key that are under way, and those that wait for their turn. */
interface Line {
  running: number;
  waiting: Queue<() => void>;
}

const MAX_KEYS = 100_000;
const MAX_WAITING = 20_000;
const MAX_WAIT_MS = 30_000;

/** Counts failed sign-ins in this process, and refuses whoever has had too many. */
export class Failures {
  readonly #windows: RateWindows;
  readonly #lines = new Map<string, Line>();
  #waitingCount = 0;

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
    this.#refuseIfCrowded(allowances);
    const dueAt = systemClock.monotonic() + MAX_WAIT_MS;
    // In turns, or guesses that were sent all at once would all be hashed and answered.
    const turn = this.#enter(allowances);
    try {
      await inTime(turn, dueAt);
      // A check that has no time left would be wasted, and would count as a failure.
      if (systemClock.monotonic() >= dueAt) throw tooLate();
      this.#refuseIfSpent(allowances, response);
      const result = await inTime(Promise.resolve(check()), dueAt).catch((error: unknown) => {
        // A right password may be remembered and pass at once, so this too answers a guess.
        if (hasCode(error, 'SESSION_BUSY')) this.#count(allowances);
        throw error;
      });
      this.#refuseIfSpent(allowances, response);
      if (!result) this.#count(allowances);
      return result;
    } finally {
      // One who has given up passes the turn on when it comes.
      void turn.then(() => allowances.forEach(([key]) => this.#leave(key)));
    }
  }

  #count(allowances: Allowances): void {
    for (const [key] of allowances) this.#windows.open(key, systemClock.monotonic()).count++;
  }

  async #enter(allowances: Allowances): Promise<void> {
    for (const [key, maxRunning] of allowances) {
      const line = this.#lines.get(key) ?? { running: 0, waiting: new Queue<() => void>() };
      this.#lines.set(key, line);
      if (line.running < maxRunning) {
        line.running++;
        continue;
      }
      this.#waitingCount++;
      await new Promise<void>((resolve) => line.waiting.push(resolve));
      this.#waitingCount--;
    }
  }

  #leave(key: string): void {
    const line = this.#lines.get(key) as Line;
    const next = line.waiting.shift();
    if (next) next();
    else if (--line.running === 0) this.#lines.delete(key);
  }

  /** Spares those who need not wait, so that one flood keeps nobody else out. */
  #refuseIfCrowded(allowances: Allowances): void {
    if (this.#waitingCount < MAX_WAITING) return;
    if (allowances.some(([key, max]) => (this.#lines.get(key)?.running ?? 0) >= max))
      throw busy(`${MAX_WAITING} sign-ins are waiting.`);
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

function inTime<T>(work: Promise<T>, dueAt: number): Promise<T> {
  const ms = Math.max(0, dueAt - systemClock.monotonic());
  return waitFor(work, { timeout: { clock: systemClock, ms, error: tooLate } });
}

function tooLate(): Error {
  return busy(`The sign-in was not checked within ${MAX_WAIT_MS / 1000} s.`);
}
