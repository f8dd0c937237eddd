import { isPromiseLike } from '@ferrule/base/internal';
import { Message, type MqttMessage } from '../message.js';
import { Backlog } from './backlog.js';
import type { BrokerCore } from './core.js';
import type { Delivery, Subscriber } from './router.js';

/** A handler in this process. It gets one message at a time, and delays nobody else. */
export class LocalSubscriber implements Subscriber {
  readonly #filter: string;
  readonly #handler: (message: MqttMessage) => unknown;
  readonly #core: BrokerCore;
  readonly #backlog: Backlog;
  #state: 'idle' | 'busy' | 'closed' = 'busy';

  constructor(filter: string, handler: (message: MqttMessage) => unknown, core: BrokerCore) {
    this.#filter = filter;
    this.#handler = handler;
    this.#core = core;
    this.#backlog = new Backlog(filter, core.limits, core.log);
    const subscription = {
      qos: 2,
      noLocal: false,
      retainAsPublished: false,
      ids: undefined,
    } as const;
    core.router.subscribe(filter, this, subscription);
    core.router.sendRetained(filter, this, subscription);
    // Not before the call that subscribed has returned.
    queueMicrotask(() => this.#work());
  }

  deliver(delivery: Delivery): void {
    if (this.#state === 'busy') this.#backlog.push(delivery);
    else if (this.#state === 'idle' && this.#handle(delivery)) this.#work();
  }

  close(): void {
    this.#state = 'closed';
    this.#core.router.unsubscribe(this.#filter, this);
  }

  #work(): void {
    for (let next; this.#state !== 'closed' && (next = this.#backlog.peek());) {
      this.#backlog.shift();
      if (!this.#handle(next)) return;
    }
    if (this.#state === 'busy') this.#state = 'idle';
  }

  /** Returns whether the handler has finished. */
  #handle({ message, retain }: Delivery): boolean {
    const report = (err: unknown): void =>
      this.#core.log.error({ err, filter: this.#filter }, 'a subscriber failed');
    this.#state = 'busy';
    try {
      // As for any subscriber, `retain` says that the message is older than the subscription.
      const { topic, payload, qos } = message;
      const result = this.#handler(
        retain === message.retain ? message : new Message({ topic, payload, qos, retain }),
      );
      if (!isPromiseLike(result)) return true;
      result.then(undefined, report).then(() => this.#work());
      return false;
    } catch (thrown) {
      report(thrown);
      return true;
    }
  }
}
