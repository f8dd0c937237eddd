import { TopicTree, treeBytesOf } from '../../topics/tree.js';
import type { BrokerMessage } from '../broker-message.js';

/** Holds one message for each topic. */
export interface RetainedStore {
  readonly count: number;
  /** As `retainedSizeOf` counts them. */
  readonly bytes: number;
  /** Those that have an expiry. */
  readonly expiring: Iterable<BrokerMessage>;
  get(topic: string): BrokerMessage | undefined;
  /** For a topic that has none. */
  add(message: BrokerMessage): void;
  remove(message: BrokerMessage): void;
  /** Gives the matches a few at a time. The store may change in between. */
  search(filter: string): Iterable<BrokerMessage[]>;
}

export function retainedSizeOf({ size, topic }: BrokerMessage): number {
  return size + treeBytesOf(topic);
}

export class MemoryRetained implements RetainedStore {
  count = 0;
  bytes = 0;
  readonly expiring = new Set<BrokerMessage>();
  readonly #tree = new TopicTree<BrokerMessage>();

  get(topic: string): BrokerMessage | undefined {
    return this.#tree.get(topic);
  }

  add(message: BrokerMessage): void {
    message.detach();
    this.#tree.set(message.topic, message);
    if (message.expirySeconds !== undefined) this.expiring.add(message);
    this.count++;
    this.bytes += retainedSizeOf(message);
  }

  remove(message: BrokerMessage): void {
    this.#tree.delete(message.topic);
    this.expiring.delete(message);
    this.count--;
    this.bytes -= retainedSizeOf(message);
  }

  search(filter: string): Iterable<BrokerMessage[]> {
    return this.#tree.matchingFilter(filter);
  }
}
