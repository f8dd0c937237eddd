import type { Logger } from '@ferrule/base';
import type { Message, QoS } from '../message.js';
import { TopicTree } from '../topics/tree.js';

export interface Subscription {
  qos: QoS;
  noLocal: boolean;
  retainAsPublished: boolean;
  /** The subscription identifier, or those of several that match one message. */
  ids: number[] | undefined;
}

/** One message on its way to one subscriber. */
export interface Delivery {
  message: Message;
  qos: QoS;
  retain: boolean;
  ids: number[] | undefined;
}

/** Packets by their shape, so that a message at QoS 0 is encoded once for all its subscribers. */
export type EncodedPackets = (Buffer | undefined)[];

export interface Subscriber {
  deliver(delivery: Delivery, encoded?: EncodedPackets): void;
}

type Subscribers = Map<Subscriber, Subscription>;

// What a level costs in a tree, roughly.
const LEVEL_BYTES = 200;

/** Knows who subscribes to what, and what is retained. */
export class Router {
  readonly #subscriptions = new TopicTree<Subscribers>();
  readonly #retained = new TopicTree<Message>();
  readonly #log: Logger;
  #retainedRoomBytes: number;

  constructor(maxRetainedBytes: number, log: Logger) {
    this.#retainedRoomBytes = maxRetainedBytes;
    this.#log = log;
  }

  subscribe(filter: string, subscriber: Subscriber, subscription: Subscription): void {
    const subscribers: Subscribers =
      this.#subscriptions.get(filter) ?? new Map<Subscriber, Subscription>();
    this.#subscriptions.set(filter, subscribers.set(subscriber, subscription));
  }

  unsubscribe(filter: string, subscriber: Subscriber): void {
    const subscribers = this.#subscriptions.get(filter);
    subscribers?.delete(subscriber);
    if (subscribers?.size === 0) this.#subscriptions.delete(filter);
  }

  sendRetained(filter: string, subscriber: Subscriber, { qos, ids }: Subscription): void {
    for (const message of this.#retained.matchingFilter(filter)) {
      if (message.isExpired) this.#forget(message.topic);
      else subscriber.deliver({ message, qos: lower(qos, message.qos), retain: true, ids });
    }
  }

  route(message: Message, publisher?: Subscriber): void {
    if (message.retain) this.#retain(message);
    const matches = this.#subscriptions.matchingTopic(message.topic);
    const subscribers = matches.length > 1 ? merge(matches, publisher) : matches[0];
    if (!subscribers) return;
    const encoded: EncodedPackets = [];
    for (const [subscriber, { qos, noLocal, retainAsPublished, ids }] of subscribers) {
      if (noLocal && subscriber === publisher) continue;
      const retain = retainAsPublished && message.retain;
      subscriber.deliver({ message, qos: lower(qos, message.qos), retain, ids }, encoded);
    }
  }

  #retain(message: Message): void {
    const { topic } = message;
    this.#forget(topic);
    if (message.payload.length === 0) return;
    if (retainedSize(message) > this.#retainedRoomBytes) {
      const fields = { code: 'MQTT_RETAINED_FULL', topic };
      return this.#log.warn(
        fields,
        'delivered a message but did not retain it: raise maxRetainedBytes',
      );
    }
    message.detach();
    this.#retainedRoomBytes -= retainedSize(message);
    this.#retained.set(topic, message);
  }

  #forget(topic: string): void {
    const old = this.#retained.get(topic);
    if (!old) return;
    this.#retainedRoomBytes += retainedSize(old);
    this.#retained.delete(topic);
  }
}

function retainedSize({ size, topic }: Message): number {
  return size + LEVEL_BYTES * topic.split('/').length;
}

function lower(a: QoS, b: QoS): QoS {
  return a < b ? a : b;
}

/** Overlapping filters give one delivery, at the highest QoS and with every identifier. */
function merge(matches: readonly Subscribers[], publisher: Subscriber | undefined): Subscribers {
  const merged: Subscribers = new Map();
  for (const subscribers of matches) {
    for (const [subscriber, next] of subscribers) {
      if (next.noLocal && subscriber === publisher) continue;
      const earlier = merged.get(subscriber);
      merged.set(subscriber, earlier ? combine(earlier, next) : next);
    }
  }
  return merged;
}

function combine(a: Subscription, b: Subscription): Subscription {
  return {
    qos: a.qos > b.qos ? a.qos : b.qos,
    noLocal: false,
    retainAsPublished: a.retainAsPublished || b.retainAsPublished,
    ids: a.ids && b.ids ? [...a.ids, ...b.ids] : (a.ids ?? b.ids),
  };
}
