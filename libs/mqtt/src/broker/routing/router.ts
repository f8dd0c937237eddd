import type { Encoded } from '../../codec/encode.js';
import type { QoS } from '../../codec/packets.js';
import { parseFilter, type ParsedFilter } from '../../topics/shared.js';
import { TopicTree } from '../../topics/tree.js';
import type { BrokerMessage, MessageRow } from '../broker-message.js';
import type { BrokerStats } from '../stats.js';
import { SharedGroup } from './shared-group.js';

interface Terms {
  qos: QoS;
  retainAsPublished: boolean;
  /** The subscription identifier, or those of several that match one message. */
  ids: readonly number[] | undefined;
}

export interface Subscription extends ParsedFilter, Terms {
  /** As the subscriber wrote it. */
  filter: string;
  noLocal: boolean;
}

/** One message on its way to one subscriber. */
export interface Delivery {
  message: BrokerMessage;
  qos: QoS;
  retain: boolean;
  ids: readonly number[] | undefined;
  /** The filter of the shared subscription that it came through. */
  sharedAs: string | undefined;
  /** Only its queue reads this. */
  row: DeliveryRow | undefined;
}

/** Where a delivery is in the store. */
export interface DeliveryRow {
  readonly id: number;
  readonly message: MessageRow;
  /** What it counts as against the limits. */
  readonly bytes: number;
  /** With `disk`, its queue no longer holds it in memory. */
  place: 'window' | 'disk' | 'flight';
}

/** Packets by their shape, so that a message at QoS 0 is encoded once for all its subscribers. */
export type EncodedPackets = (Encoded | undefined)[];

export interface Subscriber {
  readonly isConnected: boolean;
  /** Whether it would get a new message at once. */
  readonly isKeepingUp: boolean;
  /** True for one that is offline, which is judged when it returns. */
  mayReceive(topic: string): boolean;
  deliver(delivery: Delivery, encoded?: EncodedPackets): void;
}

/** All who subscribe to one pattern. */
interface Audience {
  direct: Map<Subscriber, Subscription>;
  groups: Map<string, SharedGroup> | undefined;
}

/** Knows who subscribes to what. */
export class Router {
  readonly #audiences = new TopicTree<Audience>();
  readonly #stats: BrokerStats;

  constructor(stats: BrokerStats) {
    this.#stats = stats;
  }

  subscribe(subscriber: Subscriber, subscription: Subscription): void {
    const { pattern, group: name } = subscription;
    const audience: Audience = this.#audiences.get(pattern) ?? {
      direct: new Map(),
      groups: undefined,
    };
    this.#audiences.set(pattern, audience);
    if (name !== undefined && !audience.groups?.has(name))
      (audience.groups ??= new Map()).set(name, new SharedGroup());
    const members = membersOf(audience, name);
    if (!members?.has(subscriber)) this.#stats.subscriptions++;
    members?.set(subscriber, subscription);
  }

  unsubscribe(subscriber: Subscriber, { pattern, group: name }: Subscription): void {
    const audience = this.#audiences.get(pattern);
    const members = audience && membersOf(audience, name);
    if (!audience || !members?.delete(subscriber)) return;
    this.#stats.subscriptions--;
    if (name !== undefined && members.size === 0) audience.groups?.delete(name);
    if (audience.direct.size === 0 && !audience.groups?.size) this.#audiences.delete(pattern);
  }

  /** Gives how many patterns and shared groups the message has matched. */
  route(message: BrokerMessage, publisher?: Subscriber): number {
    const audiences = this.#audiences.matchingTopic(message.topic);
    let matchCount = audiences.length;
    if (matchCount === 0) return 0;
    const encoded: EncodedPackets = [];
    const direct =
      audiences.length > 1 ? merge(audiences, publisher) : (audiences[0] as Audience).direct;
    for (const [subscriber, subscription] of direct) {
      if (subscription.noLocal && subscriber === publisher) continue;
      subscriber.deliver(toDelivery(message, subscription, undefined), encoded);
    }
    for (const { groups } of audiences) {
      if (!groups) continue;
      matchCount += groups.size;
      for (const group of groups.values()) deliverToOne(group, message);
    }
    return matchCount;
  }

  /** Gives what a member has left undone to another of its shared subscription. */
  passOn({ message, sharedAs }: Delivery): void {
    const { pattern = '', group: name = '' } = (sharedAs && parseFilter(sharedAs)) || {};
    const group = sharedAs && this.#audiences.get(pattern)?.groups?.get(name);
    if (group && message.fate !== 'refused') deliverToOne(group, message);
  }
}

export function toDelivery(
  message: BrokerMessage,
  { qos, retainAsPublished, ids }: Terms,
  sharedAs: string | undefined,
): Delivery {
  return {
    message,
    qos: qos < message.qos ? qos : message.qos,
    retain: retainAsPublished && message.retain,
    ids,
    sharedAs,
    row: undefined,
  };
}

function membersOf(
  { direct, groups }: Audience,
  name: string | undefined,
): Map<Subscriber, Subscription> | undefined {
  return name === undefined ? direct : groups?.get(name)?.members;
}

function deliverToOne(group: SharedGroup, message: BrokerMessage): void {
  const [member, subscription] = group.choose(message.topic) ?? [];
  if (subscription) member?.deliver(toDelivery(message, subscription, subscription.filter));
}

interface Merged extends Terms {
  noLocal: false;
  ids: number[] | undefined;
}

/** Overlapping filters give one delivery, at the highest QoS and with every identifier. */
function merge(
  audiences: readonly Audience[],
  publisher: Subscriber | undefined,
): Map<Subscriber, Subscription | Merged> {
  const merged = new Map<Subscriber, Subscription | Merged>();
  for (const { direct } of audiences) {
    for (const [subscriber, next] of direct) {
      if (next.noLocal && subscriber === publisher) continue;
      const earlier = merged.get(subscriber);
      merged.set(subscriber, earlier ? combine(earlier, next) : next);
    }
  }
  return merged;
}

/** Only a subscription is copied, since a copy at each step would take quadratic time. */
function combine(earlier: Subscription | Merged, next: Terms): Merged {
  const { qos, retainAsPublished, ids } = earlier;
  const merged: Merged =
    'filter' in earlier ? { qos, retainAsPublished, noLocal: false, ids: ids?.slice() } : earlier;
  if (next.qos > qos) merged.qos = next.qos;
  merged.retainAsPublished ||= next.retainAsPublished;
  if (next.ids) (merged.ids ??= []).push(...next.ids);
  return merged;
}
