import { FerruleError } from '@ferrule/base';
import { systemClock } from '@ferrule/base/internal';

/** Gives one connection to its users in the order in which they asked. */
export class Turns {
  readonly #timeoutMs: number;
  readonly #waiting = new Set<(error?: Error) => void>();
  #isTaken = false;

  constructor(timeoutMs: number) {
    this.#timeoutMs = timeoutMs;
  }

  get isFree(): boolean {
    return !this.#isTaken;
  }

  /** Rejects with the signal's reason. Whoever gets the turn must `release` it. */
  take(signal?: AbortSignal): Promise<void> {
    if (!this.#isTaken) {
      this.#isTaken = true;
      return Promise.resolve();
    }
    return new Promise((resolve, reject) => {
      const settle = (error?: Error): void => {
        this.#waiting.delete(settle);
        timer.cancel();
        signal?.removeEventListener('abort', onAbort);
        if (error) reject(error);
        else resolve();
      };
      const onAbort = (): void => settle(signal?.reason as Error);
      const timer = systemClock.setTimer(this.#timeoutMs, () => settle(this.#timeoutError()));
      signal?.addEventListener('abort', onAbort);
      this.#waiting.add(settle);
    });
  }

  release(): void {
    const [next] = this.#waiting;
    if (next) next();
    else this.#isTaken = false;
  }

  rejectAll(error: Error): void {
    for (const settle of this.#waiting) settle(error);
  }

  #timeoutError(): FerruleError {
    const message =
      `A transaction kept the connection for over ${this.#timeoutMs} ms. Inside a transaction, ` +
      'use its own handle rather than the database; otherwise raise pool.acquireTimeoutMs.';
    return new FerruleError('DB_POOL_TIMEOUT', message);
  }
}
