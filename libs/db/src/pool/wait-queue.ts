import { FerruleError } from '@ferrule/base';
import { Deadline, Queue, systemClock } from '@ferrule/base/internal';

export interface WaitLimits {
  acquireTimeoutMs: number;
  maxWaiting: number;
}

interface Waiter<T> {
  resolve(item: T): void;
  reject(error: Error): void;
  dueAt: number;
  signal: AbortSignal | undefined;
  onAbort: (() => void) | undefined;
  hasLeft: boolean;
  isQuick: boolean;
}

/** Callers who wait for something, and get it in the order in which they asked. */
export class WaitQueue<T> {
  readonly #limits: WaitLimits;
  readonly #timeoutError: () => Error;
  readonly #waiters = new Queue<Waiter<T>>();
  // All wait equally long, so the first is the first to expire, and one timer serves.
  readonly #deadline = new Deadline(systemClock, () => this.#expire());
  #length = 0;
  #restartedAt = -Infinity;

  constructor(limits: WaitLimits, timeoutError: () => Error) {
    this.#limits = limits;
    this.#timeoutError = timeoutError;
  }

  get length(): number {
    return this.#length;
  }

  get isNextQuick(): boolean {
    return this.#waiters.peek()?.isQuick === true;
  }

  /** Rejects with the signal's reason. */
  join(signal: AbortSignal | undefined, isQuick = false): Promise<T> {
    return new Promise((resolve, reject) => {
      const { acquireTimeoutMs, maxWaiting } = this.#limits;
      signal?.throwIfAborted();
      if (this.#length >= maxWaiting) {
        const message = `${maxWaiting} calls already wait. Make fewer at once, or raise pool.maxWaiting.`;
        throw new FerruleError('DB_POOL_FULL', message);
      }
      const dueAt = systemClock.monotonic() + acquireTimeoutMs;
      const onAbort = signal && (() => this.#remove(waiter).reject(signal.reason as Error));
      const waiter: Waiter<T> = {
        resolve,
        reject,
        dueAt,
        signal,
        onAbort,
        hasLeft: false,
        isQuick,
      };
      if (onAbort) signal.addEventListener('abort', onAbort);
      this.#waiters.push(waiter);
      if (++this.#length === 1) this.#deadline.set(acquireTimeoutMs);
    });
  }

  /** False if nobody waits. */
  serve(item: T): boolean {
    const first = this.#waiters.peek();
    if (first) this.#remove(first).resolve(item);
    return first !== undefined;
  }

  /** Everyone's wait counts from now. */
  restartClock(): void {
    this.#restartedAt = systemClock.monotonic();
  }

  rejectAll(error: Error): void {
    for (let first; (first = this.#waiters.peek());) this.#remove(first).reject(error);
  }

  #remove(waiter: Waiter<T>): Waiter<T> {
    waiter.hasLeft = true;
    if (waiter.onAbort) waiter.signal?.removeEventListener('abort', waiter.onAbort);
    while (this.#waiters.peek()?.hasLeft) this.#waiters.shift();
    if (--this.#length === 0) this.#deadline.cancel();
    return waiter;
  }

  #expire(): void {
    const now = systemClock.monotonic();
    for (let first; (first = this.#waiters.peek());) {
      const dueAt = Math.max(first.dueAt, this.#restartedAt + this.#limits.acquireTimeoutMs);
      if (dueAt > now) return this.#deadline.set(dueAt - now);
      this.#remove(first).reject(this.#timeoutError());
    }
  }
}
