import { isPromiseLike, operations } from '@ferrule/base/internal';
import { detailsOf } from '../../diagnostics.js';
import { Message, type MqttMessage } from '../../message.js';
import type { ParsedFilter } from '../../topics/shared.js';
import type { BrokerCore } from '../core.js';
import { Backlog } from '../sessions/backlog.js';
import type { Delivery, Subscriber, Subscription } from './router.js';

/** A handler in this process. It gets one message at a time, and delays nobody else. */
export class LocalSubscriber implements Subscriber {
  readonly isConnected = true;
  readonly #subscription: Subscription;
  readonly #handler: (message: MqttMessage) => unknown;
  readonly #core: BrokerCore;
  readonly #backlog: Backlog;
  #state: 'idle' | 'busy' | 'closed' = 'busy';

  constructor(
    filter: ParsedFilter & { filter: string },
    handler: (message: MqttMessage) => unknown,
    core: BrokerCore,
  ) {
    this.#subscription = {
      ...filter,
      qos: 2,
      noLocal: false,
      retainAsPublished: false,
      ids: undefined,
    };
    this.#handler = handler;
    this.#core = core;
    this.#backlog = new Backlog(filter.filter, core);
    core.router.subscribe(this, this.#subscription);
    for (const delivery of core.retained.deliveriesFor(this.#subscription)) this.deliver(delivery);
    // Not before the call that subscribed has returned.
    queueMicrotask(() => this.#work());
  }

  get isKeepingUp(): boolean {
    return this.#state === 'idle';
  }

  mayReceive(): boolean {
    return true;
  }

  deliver(delivery: Delivery): void {
    if (this.#state === 'idle' && !mustWait(delivery)) {
      if (this.#handle(delivery)) this.#work();
    } else if (this.#state !== 'closed') {
      this.#backlog.push(delivery);
      if (this.#state === 'idle') this.#work();
    }
  }

  close(): void {
    if (this.#state === 'closed') return;
    this.#state = 'closed';
    this.#core.router.unsubscribe(this, this.#subscription);
    for (const delivery of this.#backlog.takeAll()) this.#core.router.passOn(delivery);
  }

  #work(): void {
    for (let next; this.#state !== 'closed' && (next = this.#backlog.peek());) {
      this.#state = 'busy';
      if (mustWait(next)) return this.#core.whenSaved(() => this.#work());
      this.#backlog.shift();
      if (!this.#handle(next)) return;
    }
    if (this.#state === 'busy') this.#state = 'idle';
  }

  /** Returns whether the handler has finished. */
  #handle({ message, retain }: Delivery): boolean {
    const { filter } = this.#subscription;
    const { mqttProcess } = operations;
    const operation = mqttProcess.isActive
      ? mqttProcess.start(
          detailsOf(message, undefined, { filter }, retain ? undefined : message.propagation),
        )
      : undefined;
    const report = (err: unknown): void => {
      const write = (): void => this.#core.log.error({ err, filter }, 'a subscriber failed');
      return operation ? operation.run(write) : write();
    };
    // As for any subscriber, `retain` says that the message is older than the subscription.
    const shown = retain === message.retain ? message : new Message({ ...message, retain });
    this.#state = 'busy';
    try {
      const result = operation
        ? operation.complete(() => this.#handler(shown))
        : this.#handler(shown);
      if (!isPromiseLike(result)) return true;
      result.then(undefined, report).then(() => this.#work());
      return false;
    } catch (thrown) {
      report(thrown);
      return true;
    }
  }
}

/** If QoS 2 cannot be stored, its publisher sends it again, so nobody may have had it yet. */
function mustWait({ message, qos }: Delivery): boolean {
  return qos === 2 && message.fate === 'pending';
}
