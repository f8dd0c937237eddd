import type { Timer } from '@ferrule/base';
import { TopicTree, treeBytesOf } from '../../topics/tree.js';
import type { BrokerCore } from '../core.js';
import type { Delivery, EncodedPackets, Subscriber, Subscription } from '../routing/router.js';
import type { SessionSummary } from '../stats.js';
import { Outbox } from './outbox.js';
import { Receipts } from './receipts.js';
import type { Will } from './will.js';

/** What the broker remembers of a client, from one connection to the next. */
export class Session implements Subscriber {
  readonly id: string;
  readonly user: string | undefined;
  /** Absent unless the session outlives its connection, and the broker has a store. */
  readonly rowId: number | undefined;
  readonly outbox: Outbox;
  readonly receipts: Receipts;
  readonly subscriptions = new Map<string, Subscription>();
  isConnected = false;
  expirySeconds = 0;
  expiry: Timer | undefined;
  delayedWill: Will | undefined;
  readonly #core: BrokerCore;
  #subscriptionBytes = 0;
  #hasEnded = false;

  constructor(id: string, user: string | undefined, rowId: number | undefined, core: BrokerCore) {
    this.id = id;
    this.user = user;
    this.rowId = rowId;
    this.#core = core;
    this.outbox = new Outbox(id, rowId, core);
    this.receipts = new Receipts(rowId, core);
  }

  get isKeepingUp(): boolean {
    return this.outbox.isKeepingUp;
  }

  mayReceive(topic: string): boolean {
    return this.outbox.mayReceive(topic);
  }

  deliver(delivery: Delivery, encoded?: EncodedPackets): void {
    if (!this.#hasEnded) this.outbox.add(delivery, encoded);
  }

  subscribe(subscription: Subscription): 'added' | 'replaced' | 'full' {
    const old = this.subscriptions.get(subscription.filter);
    // A SUBSCRIBE may still be waiting for its hook when the session ends.
    if (this.#hasEnded || (!old && !this.#hasRoomFor(subscription.filter))) return 'full';
    this.#core.ledger?.remove('subscriptions', old?.rowId);
    if (this.rowId !== undefined)
      subscription.rowId = this.#core.ledger?.addSubscription(this.rowId, subscription);
    this.restore(subscription);
    return old ? 'replaced' : 'added';
  }

  /** For a subscription that the store already lists. */
  restore(subscription: Subscription): void {
    const { filter } = subscription;
    if (!this.subscriptions.has(filter)) this.#subscriptionBytes += sizeOf(filter);
    this.subscriptions.set(filter, subscription);
    this.#core.router.subscribe(this, subscription);
  }

  unsubscribe(filter: string): boolean {
    const subscription = this.subscriptions.get(filter);
    if (!subscription) return false;
    this.#core.router.unsubscribe(this, subscription);
    this.#core.ledger?.remove('subscriptions', subscription.rowId);
    this.#subscriptionBytes -= sizeOf(filter);
    return this.subscriptions.delete(filter);
  }

  /** Ends subscriptions that are no longer allowed, with what waits because of them alone. */
  revoke(revoked: readonly Subscription[]): void {
    if (revoked.length === 0) return;
    for (const { filter } of revoked) this.unsubscribe(filter);
    const [wasCovered, isCovered] = [coverOf(revoked), coverOf(this.subscriptions.values())];
    this.outbox.withdraw(({ message: { topic } }) => wasCovered(topic) && !isCovered(topic));
  }

  summarize(): SessionSummary {
    const { id, user, isConnected } = this;
    const { length: queuedMessages, dropped: droppedMessages } = this.outbox.backlog;
    return {
      id,
      user,
      isConnected,
      filters: [...this.subscriptions.keys()],
      queuedMessages,
      droppedMessages,
    };
  }

  end(): void {
    const { ledger, router } = this.#core;
    this.#hasEnded = true;
    this.expiry?.cancel();
    for (const filter of this.subscriptions.keys()) this.unsubscribe(filter);
    for (const delivery of this.outbox.clear()) router.passOn(delivery);
    this.receipts.clear();
    ledger?.remove('sessions', this.rowId);
    this.delayedWill?.publish();
  }

  #hasRoomFor(filter: string): boolean {
    const { maxSubscriptions, maxSubscriptionBytes } = this.#core.limits;
    return (
      this.subscriptions.size < maxSubscriptions &&
      this.#subscriptionBytes + sizeOf(filter) <= maxSubscriptionBytes
    );
  }
}

/** Tells whether any of them matches a topic, without trying each. */
function coverOf(subscriptions: Iterable<Subscription>): (topic: string) => boolean {
  const patterns = new TopicTree<true>();
  for (const { pattern } of subscriptions) patterns.set(pattern, true);
  return (topic) => patterns.matchingTopic(topic).length > 0;
}

function sizeOf(filter: string): number {
  return filter.length + treeBytesOf(filter);
}
