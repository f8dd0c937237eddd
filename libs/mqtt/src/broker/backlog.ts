import type { Logger } from '@ferrule/base';
import { Queue } from '@ferrule/base/internal';
import type { BrokerLimits } from './options.js';
import type { Delivery } from './router.js';

/** What waits for one subscriber. When it is full, newer messages are dropped and counted. */
export class Backlog {
  readonly #queue = new Queue<Delivery>();
  readonly #subscriber: string;
  readonly #limits: BrokerLimits;
  readonly #log: Logger;
  #bytes = 0;
  #dropped = 0;

  constructor(subscriber: string, limits: BrokerLimits, log: Logger) {
    this.#subscriber = subscriber;
    this.#limits = limits;
    this.#log = log;
  }

  get isEmpty(): boolean {
    return this.#queue.length === 0;
  }

  push(delivery: Delivery): void {
    const { message } = delivery;
    const { maxQueuedMessages, maxQueuedBytes } = this.#limits;
    if (this.#queue.length >= maxQueuedMessages || this.#bytes + message.size > maxQueuedBytes) {
      return this.countDropped('its queue is full; raise maxQueuedMessages or maxQueuedBytes');
    }
    message.detach();
    this.#queue.push(delivery);
    this.#bytes += message.size;
  }

  /** The oldest delivery that has not expired. */
  peek(): Delivery | undefined {
    while (this.#queue.peek()?.message.isExpired) this.shift();
    return this.#queue.peek();
  }

  shift(): void {
    this.#bytes -= this.#queue.shift()?.message.size ?? 0;
  }

  countDropped(why: string): void {
    const dropped = ++this.#dropped;
    // The 1st, 2nd, 4th and so on, so that a stalled subscriber cannot flood the log.
    if (!Number.isInteger(Math.log2(dropped))) return;
    const fields = { code: 'MQTT_MESSAGE_DROPPED', subscriber: this.#subscriber, dropped };
    this.#log.warn(fields, `dropped a message for a subscriber: ${why}`);
  }
}
