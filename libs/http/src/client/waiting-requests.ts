import { FerruleError, type Clock } from '@ferrule/base';
import { Queue } from '@ferrule/base/internal';
import type { Cancellation } from './cancellation.js';
import type { ClientLimits } from './options.js';

export interface Patience {
  idleTimeoutMs: number;
  cancellation: Cancellation;
}

interface Waiter<Grant> {
  leave: ((outcome: Error | { grant: Grant }) => void) | undefined;
}

/** The requests that wait for a connection to one origin, in order. */
export class WaitingRequests<Grant> {
  /** The queue also holds those that gave up behind one that still waits. */
  count = 0;
  readonly #limits: ClientLimits;
  readonly #clock: Clock;
  readonly #waiters = new Queue<Waiter<Grant>>();

  constructor(limits: ClientLimits, clock: Clock) {
    this.#limits = limits;
    this.#clock = clock;
  }

  // Without a signal or `waitFor`, which would add 2.5 KB to each waiting request.
  wait({ cancellation, idleTimeoutMs }: Patience): Promise<Grant> {
    const { maxQueuedRequests } = this.#limits;
    if (cancellation.reason) throw cancellation.reason;
    if (this.count >= maxQueuedRequests) {
      throw new FerruleError(
        'HTTP_POOL_FULL',
        `${maxQueuedRequests} requests are waiting already. Send fewer, or raise maxQueuedRequests.`,
      );
    }
    return new Promise((resolve, reject) => {
      const leave = (outcome: Error | { grant: Grant }): void => {
        timer.cancel();
        waiter.leave = cancellation.onCancel = undefined;
        this.count--;
        while (this.#waiters.length > 0 && !this.#waiters.peek()?.leave) this.#waiters.shift();
        if ('grant' in outcome) resolve(outcome.grant);
        else reject(outcome);
      };
      const waiter: Waiter<Grant> = { leave };
      const timer = this.#clock.setTimer(idleTimeoutMs, () => leave(this.#tooLate(idleTimeoutMs)));
      cancellation.onCancel = leave;
      this.#waiters.push(waiter);
      this.count++;
    });
  }

  grantFirst(grant: Grant): void {
    this.#waiters.peek()?.leave?.({ grant });
  }

  failAll(error: Error): void {
    while (this.count > 0) this.#waiters.peek()?.leave?.(error);
  }

  #tooLate(ms: number): FerruleError {
    return new FerruleError(
      'HTTP_POOL_TIMEOUT',
      `None of ${this.#limits.maxConnectionsPerOrigin} connections became free in ${ms} ms. Read or close each response, or raise maxConnectionsPerOrigin.`,
    );
  }
}
