import { FerruleError } from '@ferrule/base';
import { isPromiseLike, operations, waitFor } from '@ferrule/base/internal';
import { REASON, Refusal } from '../../codec/reasons.js';
import { detailsOf } from '../../diagnostics.js';
import type { BrokerMessage } from '../broker-message.js';
import type { Basics } from '../basics.js';
import type { BrokerHooks } from '../options.js';
import type { Storage } from '../stores/storage.js';
import type { WorkInProgress } from '../work-in-progress.js';
import type { Dispatched, Dispatcher } from './dispatcher.js';

interface Parts extends Pick<Basics, 'limits' | 'clock'> {
  readonly storage: Pick<Storage, 'isBehind' | 'whenReady' | 'lastError'>;
  readonly dispatcher: Dispatcher;
  readonly work: WorkInProgress;
}

/** Takes the program's own messages through `onPublish` and the store. */
export class LocalPublisher {
  readonly #hooks: Pick<BrokerHooks, 'onPublish'>;
  readonly #parts: Parts;
  /** The last message of each topic that is not routed yet. By topic, so that a hook can await its own. */
  readonly #routing = new Map<string, Promise<unknown>>();

  constructor(hooks: Pick<BrokerHooks, 'onPublish'>, parts: Parts) {
    this.#hooks = hooks;
    this.#parts = parts;
  }

  publish(message: BrokerMessage): Promise<void> {
    const { mqttPublish } = operations;
    if (!mqttPublish.isActive) return this.#publish(message);
    const operation = mqttPublish.start(detailsOf(message, undefined));
    message.propagation = operation.propagation;
    return operation.complete(() => this.#publish(message));
  }

  async #publish(message: BrokerMessage): Promise<void> {
    const { topic } = message;
    this.#parts.work.add(1);
    const routed = this.#route(message, this.#routing.get(topic));
    const forget = (): unknown =>
      this.#routing.get(topic) === settled && this.#routing.delete(topic);
    const settled: Promise<unknown> = routed.then(forget, forget);
    this.#routing.set(topic, settled);
    try {
      this.#check(await this.#inTime((await routed).verdict));
    } finally {
      this.#parts.work.add(-1);
    }
  }

  async #route(message: BrokerMessage, earlier: Promise<unknown> | undefined): Promise<Dispatched> {
    try {
      await this.#inTime(this.#hooks.onPublish?.(message, undefined));
    } finally {
      await earlier;
    }
    const { storage, dispatcher } = this.#parts;
    if (!storage.isBehind) return dispatcher.dispatch(message);
    const dispatched = new Promise<Dispatched>((resolve) =>
      storage.whenReady(() => resolve(dispatcher.dispatch(message))),
    );
    return this.#inTime(dispatched);
  }

  #inTime<T>(work: T | PromiseLike<T>): T | Promise<T> {
    if (!isPromiseLike(work)) return work as T;
    const { clock, limits } = this.#parts;
    const ms = limits.hookTimeoutMs;
    const error = (): Error =>
      new FerruleError('MQTT_HOOK_TIMEOUT', `onPublish or the store did not settle in ${ms} ms.`);
    return waitFor(Promise.resolve(work as PromiseLike<T>), { timeout: { clock, ms, error } });
  }

  #check(reason: number): void {
    if (reason === REASON.success) return;
    if (reason === REASON.quotaExceeded)
      throw new Refusal('quotaExceeded', 'No more can be retained. Raise maxRetainedBytes.');
    throw new FerruleError('MQTT_STORE_FAILED', 'The message could not be stored.', {
      cause: this.#parts.storage.lastError,
    });
  }
}
