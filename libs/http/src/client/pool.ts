import { FerruleError, type Clock, type Timer } from '@ferrule/base';
import { Queue } from '@ferrule/base/internal';
import type { Cancellation } from './cancellation.js';
import type { Link } from './link.js';
import type { ClientLimits } from './options.js';

export interface LinkNeeds {
  identity: object | undefined;
  mustBeNew: boolean;
  idleTimeoutMs: number;
  cancellation: Cancellation;
  connect(): Promise<Link>;
}

interface Waiter {
  wake: (() => void) | undefined;
}

// Closing a little earlier than the server keeps a request from crossing its close.
const KEEP_ALIVE_MARGIN_MS = 1000;

/** The connections to one origin. Requests take their turns in order. */
export class Pool {
  readonly #limits: ClientLimits;
  readonly #clock: Clock;
  readonly #onEmpty: () => void;
  readonly #waiters = new Queue<Waiter>();
  readonly #idle: { link: Link; timer: Timer }[] = [];
  /** The requests whose turn has come. Each has a link, or is getting one. */
  #turns = 0;
  /** The queue also holds those that gave up behind one that still waits. */
  #waitingCount = 0;

  constructor(limits: ClientLimits, clock: Clock, onEmpty: () => void) {
    this.#limits = limits;
    this.#clock = clock;
    this.#onEmpty = onEmpty;
  }

  async acquire(needs: LinkNeeds): Promise<Link> {
    if (this.#turns < this.#limits.maxConnectionsPerOrigin) this.#turns++;
    else await this.#waitForTurn(needs);
    try {
      const link = this.#takeIdle(needs);
      if (link) return link;
      if (this.#turns + this.#idle.length > this.#limits.maxConnectionsPerOrigin)
        this.#idle[0]?.link.destroy();
      const created = await needs.connect();
      created.onGone = () => this.#forget(created);
      return created;
    } catch (error) {
      this.#endTurn();
      throw error;
    }
  }

  release(link: Link): void {
    if (link.isFree) {
      const { serverKeepAliveMs: serverMs } = link;
      const keepMs = Math.min(
        this.#limits.keepAliveTimeoutMs,
        Math.max(serverMs - KEEP_ALIVE_MARGIN_MS, serverMs / 2),
      );
      const timer = this.#clock.setTimer(keepMs, () => link.destroy());
      // An unused connection does not keep the process alive.
      timer.unref?.();
      link.connection.keepProcessAlive(false);
      this.#idle.push({ link, timer });
    }
    this.#endTurn();
  }

  closeIdle(): void {
    for (const { link } of [...this.#idle]) link.destroy();
  }

  #takeIdle({ identity, mustBeNew }: LinkNeeds): Link | undefined {
    if (mustBeNew) return undefined;
    const index = this.#idle.findLastIndex(
      ({ link }) => link.identity === undefined || link.identity === identity,
    );
    const entry = index < 0 ? undefined : this.#idle.splice(index, 1)[0];
    entry?.timer.cancel();
    entry?.link.connection.keepProcessAlive(true);
    return entry?.link;
  }

  // Without a signal or `waitFor`, which would add 2.5 KB to each waiting request.
  #waitForTurn({ cancellation, idleTimeoutMs }: LinkNeeds): Promise<void> {
    const { maxQueuedRequests } = this.#limits;
    if (cancellation.reason) throw cancellation.reason;
    if (this.#waitingCount >= maxQueuedRequests) {
      throw new FerruleError(
        'HTTP_POOL_FULL',
        `${maxQueuedRequests} requests are waiting already. Send fewer, or raise maxQueuedRequests.`,
      );
    }
    return new Promise((resolve, reject) => {
      const leave = (error?: Error): void => {
        timer.cancel();
        waiter.wake = cancellation.onCancel = undefined;
        this.#waitingCount--;
        while (this.#waiters.length > 0 && !this.#waiters.peek()?.wake) this.#waiters.shift();
        if (error) reject(error);
        else resolve();
      };
      const waiter: Waiter = { wake: leave };
      const timer = this.#clock.setTimer(idleTimeoutMs, () => leave(this.#tooLate(idleTimeoutMs)));
      cancellation.onCancel = leave;
      this.#waiters.push(waiter);
      this.#waitingCount++;
    });
  }

  #tooLate(ms: number): FerruleError {
    return new FerruleError(
      'HTTP_POOL_TIMEOUT',
      `None of ${this.#limits.maxConnectionsPerOrigin} connections became free in ${ms} ms. Read or close each response, or raise maxConnectionsPerOrigin.`,
    );
  }

  #endTurn(): void {
    const wake = this.#waiters.peek()?.wake;
    if (wake) return wake();
    this.#turns--;
    this.#reportIfEmpty();
  }

  #forget(link: Link): void {
    const index = this.#idle.findIndex((entry) => entry.link === link);
    if (index < 0) return;
    this.#idle.splice(index, 1)[0]?.timer.cancel();
    this.#reportIfEmpty();
  }

  #reportIfEmpty(): void {
    if (this.#turns === 0 && this.#idle.length === 0) this.#onEmpty();
  }
}
