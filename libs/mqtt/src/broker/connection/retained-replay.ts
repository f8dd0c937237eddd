import type { Delivery, Subscription } from '../routing/router.js';
import type { Peer } from './peer.js';

/** The retained messages of one SUBSCRIBE. They follow its SUBACK, and precede any newer message. */
export class RetainedReplay {
  readonly #peer: Peer;
  #gathered: Delivery[][] = [];
  #release: (() => void) | undefined;

  constructor(peer: Peer) {
    this.#peer = peer;
  }

  add(subscription: Subscription): void {
    const deliveries = this.#peer.core.retained.deliveriesFor(subscription);
    if (deliveries.length > 0) this.#gathered.push(deliveries);
    if (this.#release) this.#deliver();
  }

  /** For when something may be published before the SUBACK leaves: they take their place in the queue. */
  enqueue(): void {
    if (this.#gathered.length > 0) this.#release ??= this.#peer.session.outbox.hold();
    this.#deliver();
  }

  /** The SUBACK has left. */
  send(): void {
    this.#deliver();
    this.#release?.();
  }

  #deliver(): void {
    const gathered = this.#gathered;
    this.#gathered = [];
    for (const deliveries of gathered)
      for (const delivery of deliveries) this.#peer.session.deliver(delivery);
  }
}
