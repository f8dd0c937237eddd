import type { Clock, Timer } from '@ferrule/base';
import type { Http1Connection } from './http1-connection.js';
import type { ClientLimits } from './options.js';
import { WaitingRequests, type Patience } from './waiting-requests.js';

export interface ConnectionNeeds extends Patience {
  identity: object | undefined;
  mustBeNew: boolean;
  connect(): Promise<Http1Connection>;
}

// Closing a little earlier than the server keeps a request from crossing its close.
const KEEP_ALIVE_MARGIN_MS = 1000;

/** The HTTP/1.1 connections to one origin. Requests take their turns in order. */
export class Pool {
  /** Set once the server has turned HTTP/2 down, which then is not offered while this lasts. */
  isOnlyChoice = false;
  readonly #limits: ClientLimits;
  readonly #clock: Clock;
  readonly #onEmpty: () => void;
  readonly #waiting: WaitingRequests<void>;
  readonly #idle: { link: Http1Connection; timer: Timer }[] = [];
  /** The requests whose turn has come. Each has a link, or is getting one. */
  #turns = 0;

  constructor(limits: ClientLimits, clock: Clock, onEmpty: () => void) {
    this.#limits = limits;
    this.#clock = clock;
    this.#onEmpty = onEmpty;
    this.#waiting = new WaitingRequests(limits, clock);
  }

  async acquire(needs: ConnectionNeeds): Promise<Http1Connection> {
    if (this.#turns < this.#limits.maxConnectionsPerOrigin) this.#turns++;
    else await this.#waiting.wait(needs);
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

  release(link: Http1Connection): void {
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

  #takeIdle({ identity, mustBeNew }: ConnectionNeeds): Http1Connection | undefined {
    if (mustBeNew) return undefined;
    const index = this.#idle.findLastIndex(
      ({ link }) => link.identity === undefined || link.identity === identity,
    );
    const entry = index < 0 ? undefined : this.#idle.splice(index, 1)[0];
    entry?.timer.cancel();
    entry?.link.connection.keepProcessAlive(true);
    return entry?.link;
  }

  #endTurn(): void {
    if (this.#waiting.count > 0) return this.#waiting.grantFirst();
    this.#turns--;
    this.#reportIfEmpty();
  }

  #forget(link: Http1Connection): void {
    const index = this.#idle.findIndex((entry) => entry.link === link);
    if (index < 0) return;
    this.#idle.splice(index, 1)[0]?.timer.cancel();
    this.#reportIfEmpty();
  }

  #reportIfEmpty(): void {
    if (this.#turns === 0 && this.#idle.length === 0) this.#onEmpty();
  }
}
