import type { Timer } from '@ferrule/base';
import type { Refusal } from '../codec/reasons.js';
import { Backlog } from './backlog.js';
import type { BrokerCore } from './core.js';
import type { Verdict } from './hooks.js';
import { Outbox } from './outbox.js';
import type { Delivery, EncodedPackets, Subscriber, Subscription } from './router.js';

/** What the broker remembers of a client, from one connection to the next. */
export class Session implements Subscriber {
  readonly id: string;
  readonly user: string | undefined;
  readonly outbox: Outbox;
  /** QoS 2 publishes that the client has not released, by packet id, and how each turned out. */
  readonly unreleased = new Map<number, Verdict>();
  /** The connection that has the session now. */
  holder: { disconnect(refusal: Refusal): void } | undefined;
  expiry: Timer | undefined;
  delayedWill: { timer: Timer; publish(): void } | undefined;
  readonly #core: BrokerCore;
  readonly #filters = new Set<string>();
  #hasEnded = false;

  constructor(id: string, user: string | undefined, core: BrokerCore) {
    this.id = id;
    this.user = user;
    this.#core = core;
    this.outbox = new Outbox(new Backlog(id, core.limits, core.log));
  }

  deliver(delivery: Delivery, encoded?: EncodedPackets): void {
    this.outbox.add(delivery, encoded);
  }

  subscribe(filter: string, subscription: Subscription): 'added' | 'replaced' | 'full' {
    const exists = this.#filters.has(filter);
    // A SUBSCRIBE may still be waiting for its hook when the session ends.
    if (this.#hasEnded || (!exists && this.#filters.size >= this.#core.limits.maxSubscriptions))
      return 'full';
    this.#filters.add(filter);
    this.#core.router.subscribe(filter, this, subscription);
    return exists ? 'replaced' : 'added';
  }

  unsubscribe(filter: string): boolean {
    this.#core.router.unsubscribe(filter, this);
    return this.#filters.delete(filter);
  }

  stopTimers(): void {
    this.expiry?.cancel();
    this.delayedWill?.timer.cancel();
    this.expiry = this.delayedWill = undefined;
  }

  end(): void {
    const will = this.delayedWill;
    this.#hasEnded = true;
    this.stopTimers();
    for (const filter of this.#filters) this.unsubscribe(filter);
    will?.publish();
  }
}
