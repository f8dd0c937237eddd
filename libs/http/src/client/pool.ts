import { FerruleError, type Clock, type Timer } from '@ferrule/base';
import { Queue, waitFor } from '@ferrule/base/internal';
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

  async #waitForTurn({ cancellation: { signal }, idleTimeoutMs: ms }: LinkNeeds): Promise<void> {
    const { maxQueuedRequests, maxConnectionsPerOrigin } = this.#limits;
    if (this.#waitingCount >= maxQueuedRequests) {
      throw new FerruleError(
        'HTTP_POOL_FULL',
        `${maxQueuedRequests} requests are waiting already. Send fewer, or raise maxQueuedRequests.`,
      );
    }
    const waiter: Waiter = { wake: undefined };
    const turn = new Promise<void>((resolve) => (waiter.wake = resolve));
    this.#waiters.push(waiter);
    this.#waitingCount++;
    const error = (): Error =>
      new FerruleError(
        'HTTP_POOL_TIMEOUT',
        `None of ${maxConnectionsPerOrigin} connections became free in ${ms} ms. Read or close each response, or raise maxConnectionsPerOrigin.`,
      );
    try {
      await waitFor(turn, { signal, timeout: { clock: this.#clock, ms, error } });
    } catch (thrown) {
      // Its turn may have come in the same instant.
      if (!waiter.wake) this.#endTurn();
      waiter.wake = undefined;
      while (this.#waiters.length > 0 && !this.#waiters.peek()?.wake) this.#waiters.shift();
      throw thrown;
    } finally {
      this.#waitingCount--;
    }
  }

  #endTurn(): void {
    for (let waiter; (waiter = this.#waiters.shift());) {
      const { wake } = waiter;
      waiter.wake = undefined;
      if (wake) return wake();
    }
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
