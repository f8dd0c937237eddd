const FIRST_RETRY_MS = 1000;
const LONGEST_RETRY_MS = 5 * 60_000;
// People get this many messages in a row, and then one a minute.
const SUMMARY_BURST = 10;
const SUMMARY_EVERY_MS = 60_000;

/** When a channel may be tried next. Times are monotonic. */
export class Pacing {
  failureCount = 0;
  #retryAt = -Infinity;
  /** When the summaries sent so far would have ended at one a minute. */
  #paidUpAt = -Infinity;

  allows(now: number): boolean {
    return now >= this.#retryAt && now >= this.#paidUpAt - (SUMMARY_BURST - 1) * SUMMARY_EVERY_MS;
  }

  noteFailure(now: number): void {
    this.#retryAt = now + Math.min(FIRST_RETRY_MS * 2 ** this.failureCount++, LONGEST_RETRY_MS);
  }

  noteSuccess(): void {
    this.failureCount = 0;
    this.retryNow();
  }

  retryNow(): void {
    this.#retryAt = -Infinity;
  }

  noteSummary(now: number): void {
    this.#paidUpAt = Math.max(this.#paidUpAt, now) + SUMMARY_EVERY_MS;
  }
}
