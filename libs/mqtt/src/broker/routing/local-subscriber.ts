import { isPromiseLike, operations } from '@ferrule/base/internal';
import { detailsOf } from '../../diagnostics.js';
import { Message, type MqttMessage } from '../../message.js';
import type { ParsedFilter } from '../../topics/shared.js';
import { Backlog, type BacklogParts } from '../queues/backlog.js';
import { MemoryQueue, type MemoryQueueParts } from '../queues/memory-queue.js';
import type { Storage } from '../stores/storage.js';
import type { Sliced, TimeSlicer } from '../time-slicer.js';
import type { Retained } from './retained.js';
import type { Delivery, Router, Subscriber, Subscription } from './router.js';

interface Parts extends BacklogParts, MemoryQueueParts {
  readonly router: Router;
  readonly retained: Retained;
  readonly slicer: TimeSlicer;
  readonly storage: Pick<Storage, 'whenSaved'>;
}

/** A handler in this process. It gets one message at a time, and delays nobody else. */
export class LocalSubscriber implements Subscriber {
  readonly isConnected = true;
  readonly #subscription: Subscription;
  readonly #handler: (message: MqttMessage) => unknown;
  readonly #parts: Parts;
  readonly #queue: MemoryQueue;
  readonly #backlog: Backlog;
  #state: 'idle' | 'busy' | 'closed' = 'busy';

  constructor(
    filter: ParsedFilter & { filter: string },
    handler: (message: MqttMessage) => unknown,
    parts: Parts,
  ) {
    this.#subscription = {
      ...filter,
      qos: 2,
      noLocal: false,
      retainAsPublished: false,
      ids: undefined,
    };
    this.#handler = handler;
    this.#parts = parts;
    this.#queue = new MemoryQueue(parts);
    this.#backlog = new Backlog(filter.filter, this.#queue, parts);
  }

  get isKeepingUp(): boolean {
    return this.#state === 'idle';
  }

  /** Resolves once the retained messages are on their way to the handler. */
  async start(): Promise<void> {
    const { router, retained, slicer } = this.#parts;
    router.subscribe(this, this.#subscription);
    const steps = retained.deliveriesFor(this.#subscription);
    // A few are looked up at once, so that a newer message cannot be among them.
    const hasMore = this.#replayStep(steps) && this.#replayStep(steps);
    // The handler is never called before the call that subscribed has returned.
    await (hasMore && slicer.run(this, this.#replayRest(steps)));
    this.#work();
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
    this.#parts.router.unsubscribe(this, this.#subscription);
    this.#queue.end((delivery) => this.#parts.router.passOn(delivery));
  }

  /** Returns whether there was a step left to take. */
  #replayStep(steps: Iterator<Delivery[], void>): boolean {
    const step = steps.next();
    if (step.done || this.#state === 'closed') return false;
    this.#backlog.replay(step.value, this.#parts.retained.size, this);
    return true;
  }

  *#replayRest(steps: Iterator<Delivery[], void>): Sliced<void> {
    while (this.#replayStep(steps)) if (this.#parts.slicer.isSpent) yield;
  }

  #work(): void {
    for (let next; this.#state !== 'closed' && (next = this.#backlog.peek());) {
      this.#state = 'busy';
      if (mustWait(next)) return this.#parts.storage.whenSaved(() => this.#work());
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
      const write = (): void => this.#parts.log.error({ err, filter }, 'a subscriber failed');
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
