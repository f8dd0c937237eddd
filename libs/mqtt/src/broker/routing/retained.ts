import type { BrokerMessage } from '../broker-message.js';
import type { Basics } from '../basics.js';
import type { Expiry } from '../expiry.js';
import { retainedSizeOf, type RetainedStore } from '../stores/retained-store.js';
import { toDelivery, type Delivery, type Subscription } from './router.js';
import type { SysTopics } from './sys-topics.js';

interface Parts extends Basics {
  readonly expiry: Expiry;
  readonly sys: Pick<SysTopics, 'matching'>;
}

const SWEEP_INTERVAL_MS = 1000;
// Each slice is one commit, behind which every acknowledgement waits.
const TOPICS_PER_SLICE = 2000;

/** The last retained message of each topic. */
export class Retained {
  readonly #parts: Parts;
  readonly #store: RetainedStore;
  /** For a topic whose newest message is not stored yet: that one, and what stands if it is refused. */
  readonly #unsettled = new Map<
    string,
    { newest: BrokerMessage; fallback: BrokerMessage | undefined }
  >();
  #sweptAt = -Infinity;

  constructor(store: RetainedStore, parts: Parts) {
    this.#store = store;
    this.#parts = parts;
  }

  get size(): { count: number; bytes: number } {
    return this.#store;
  }

  /** Logs a refusal. */
  hasRoomFor(message: BrokerMessage): boolean {
    if (message.payload.length === 0 || this.#fits(message)) return true;
    this.sweep();
    if (this.#fits(message)) return true;
    this.#parts.log.warn(
      { code: 'MQTT_RETAINED_FULL', topic: message.topic },
      'did not retain a message: raise maxRetainedBytes',
    );
    return false;
  }

  /** An empty payload clears the topic. */
  set(message: BrokerMessage): void {
    const { topic } = message;
    if (message.fate === 'pending') {
      const { fallback } = this.#unsettled.get(topic) ?? { fallback: this.#store.get(topic) };
      this.#unsettled.set(topic, { newest: message, fallback });
    }
    this.#replace(topic, message);
  }

  clear(topic: string): void {
    this.#unsettled.delete(topic);
    this.#replace(topic, undefined);
  }

  /** Clears what matches now, and stops after each slice. What is retained meanwhile stays. */
  *clearMatching(filter: string): Generator<void, void, void> {
    const matches = [...this.#store.search(filter)].flat();
    // Or a refusal by the store would bring an older message back.
    if (this.#unsettled.size > 0) for (const { topic } of matches) this.#unsettled.delete(topic);
    for (const [index, message] of matches.entries()) {
      if (index > 0 && index % TOPICS_PER_SLICE === 0) yield;
      if (this.#store.get(message.topic) === message) this.clear(message.topic);
    }
  }

  /** Called in the order of `set`, once the store has taken the message or failed to. */
  settle(message: BrokerMessage): void {
    const unsettled = this.#unsettled.get(message.topic);
    if (!unsettled) return;
    if (message.fate === 'taken') unsettled.fallback = message;
    if (unsettled.newest !== message) return;
    this.#unsettled.delete(message.topic);
    if (message.fate === 'refused') this.#replace(message.topic, unsettled.fallback);
  }

  /** Gives them a few at a time, each as it stands at that moment. */
  *deliveriesFor(subscription: Subscription): Generator<Delivery[], void, void> {
    if (subscription.group !== undefined) return;
    const { expiry, sys } = this.#parts;
    const toDeliveries = (messages: BrokerMessage[]): Delivery[] =>
      messages
        .filter((message) => !expiry.hasExpired(message) && !expiry.isInDoubt(message))
        .map((message) => {
          const delivery = toDelivery(message, subscription, undefined);
          delivery.retain = true;
          return delivery;
        });
    const counters = sys.matching(subscription.pattern);
    if (counters.length > 0) yield toDeliveries(counters);
    for (const messages of this.#store.search(subscription.pattern)) yield toDeliveries(messages);
  }

  sweep(): void {
    const { clock, expiry } = this.#parts;
    if (clock.monotonic() < this.#sweptAt + SWEEP_INTERVAL_MS) return;
    this.#sweptAt = clock.monotonic();
    for (const message of this.#store.expiring)
      if (expiry.hasExpired(message)) this.#replace(message.topic, undefined);
  }

  #fits(message: BrokerMessage): boolean {
    const old = this.#store.get(message.topic);
    return (
      this.#store.bytes - (old ? retainedSizeOf(old) : 0) + retainedSizeOf(message) <=
      this.#parts.limits.maxRetainedBytes
    );
  }

  #replace(topic: string, message: BrokerMessage | undefined): void {
    const old = this.#store.get(topic);
    if (old) this.#store.remove(old);
    if (message?.payload.length) this.#store.add(message);
    this.#parts.stats.retainedMessages = this.#store.count;
  }
}
