import type { Timer } from '@ferrule/base';
import { TopicTree, treeBytesOf } from '../../topics/tree.js';
import type { Delivery, EncodedPackets, Subscriber, Subscription } from '../routing/router.js';
import type { SessionSummary } from '../stats.js';
import type { SessionOwner, SessionRecord } from '../stores/storage.js';
import { Receipts } from './receipts.js';
import { Sender, type SenderParts } from './sender.js';
import type { Will } from './will.js';

export type SessionParts = SenderParts;

/** What the broker remembers of a client, from one connection to the next. */
export class Session implements Subscriber {
  readonly id: string;
  readonly user: string | undefined;
  readonly record: SessionRecord;
  readonly sender: Sender;
  readonly receipts: Receipts;
  readonly subscriptions = new Map<string, Subscription>();
  isConnected = false;
  expirySeconds = 0;
  expiry: Timer | undefined;
  delayedWill: Will | undefined;
  readonly #parts: SessionParts;
  #subscriptionBytes = 0;
  #hasEnded = false;

  constructor({ id, user }: SessionOwner, record: SessionRecord, parts: SessionParts) {
    this.id = id;
    this.user = user;
    this.record = record;
    this.#parts = parts;
    this.sender = new Sender(id, record.queue, parts);
    this.receipts = new Receipts(record);
  }

  get isKeepingUp(): boolean {
    return this.sender.isKeepingUp;
  }

  mayReceive(topic: string): boolean {
    return this.sender.mayReceive(topic);
  }

  deliver(delivery: Delivery, encoded?: EncodedPackets): void {
    if (!this.#hasEnded) this.sender.add(delivery, encoded);
  }

  subscribe(subscription: Subscription): 'added' | 'replaced' | 'full' {
    const old = this.subscriptions.get(subscription.filter);
    // A SUBSCRIBE may still be waiting for its hook when the session ends.
    if (this.#hasEnded || (!old && !this.#hasRoomFor(subscription.filter))) return 'full';
    this.record.addSubscription(subscription);
    this.restore(subscription);
    return old ? 'replaced' : 'added';
  }

  /** For a subscription that the store already lists. */
  restore(subscription: Subscription): void {
    const { filter } = subscription;
    if (!this.subscriptions.has(filter)) this.#subscriptionBytes += sizeOf(filter);
    this.subscriptions.set(filter, subscription);
    this.#parts.router.subscribe(this, subscription);
  }

  unsubscribe(filter: string): boolean {
    const subscription = this.subscriptions.get(filter);
    if (!subscription) return false;
    this.#parts.router.unsubscribe(this, subscription);
    this.record.removeSubscription(filter);
    this.#subscriptionBytes -= sizeOf(filter);
    return this.subscriptions.delete(filter);
  }

  /** Ends subscriptions that are no longer allowed, with what waits because of them alone. */
  async revoke(revoked: readonly Subscription[]): Promise<void> {
    const filters = new Set(revoked.map(({ filter }) => filter));
    const all = [...this.subscriptions.values()];
    const ending = all.filter(({ filter }) => filters.has(filter));
    const wasCovered = coverOf(ending);
    const isCovered = coverOf(all.filter(({ filter }) => !filters.has(filter)));
    for (const subscription of ending) this.#parts.router.unsubscribe(this, subscription);
    await this.sender.withdraw(({ message: { topic } }) => wasCovered(topic) && !isCovered(topic));
    // They leave the store last, so that after a crash they are judged and withdrawn again.
    for (const each of ending)
      if (this.subscriptions.get(each.filter) === each) this.unsubscribe(each.filter);
  }

  summarize(): SessionSummary {
    const { id, user, isConnected } = this;
    const { length: queuedMessages, dropped: droppedMessages } = this.sender.backlog;
    return {
      id,
      user,
      isConnected,
      filters: [...this.subscriptions.keys()],
      queuedMessages,
      droppedMessages,
    };
  }

  /** Gives a promise if its queue takes time to leave the store. */
  end(): Promise<void> | undefined {
    this.#hasEnded = true;
    this.expiry?.cancel();
    for (const filter of this.subscriptions.keys()) this.unsubscribe(filter);
    const emptied = this.sender.end();
    this.receipts.clear();
    this.record.remove();
    this.delayedWill?.publish();
    return emptied;
  }

  #hasRoomFor(filter: string): boolean {
    const { maxSubscriptions, maxSubscriptionBytes } = this.#parts.limits;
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
