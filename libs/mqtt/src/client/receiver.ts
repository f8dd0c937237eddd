import { Queue } from '@ferrule/base/internal';
import { REASON } from '../codec/reasons.js';
import { logDrop } from '../flow/drops.js';
import { TopicTree } from '../topics/tree.js';
import type { ClientConnection } from './client-connection.js';
import type { Received } from './received-message.js';
import type { Settings } from './settings.js';
import type { Subscriptions } from './subscriptions.js';
import type { Arrival } from './worker.js';

interface Incoming extends Arrival {
  readonly id: number;
  /** Which of the broker's sessions it came in. */
  readonly session: number;
  handlersLeft: number;
}

// A broker does not slow down for QoS 0, so what no handler takes must not fill the queue.
const MAX_HELD = 10_000;

/** A client's incoming messages: gives them to their handlers, and acknowledges them in order. */
export class Receiver {
  readonly #settings: Settings;
  readonly #subscriptions: Subscriptions;
  readonly #onProgress: () => void;
  readonly #unfinished = new Set<Incoming>();
  readonly #held = new Set<Incoming>();
  /** QoS 2 by packet id, from its first copy until its PUBREL. */
  readonly #unreleased = new Map<number, Incoming>();
  /** What the present connection is still owed. */
  #toAcknowledge = new Queue<Incoming>();
  /** Set while the session may have filters from before this client: those that it has given up since. */
  #givenUp: TopicTree<true> | undefined;
  #link: ClientConnection | undefined;
  #session = 0;
  #bytes = 0;
  #dropped = 0;

  constructor(settings: Settings, subscriptions: Subscriptions, onProgress: () => void) {
    this.#settings = settings;
    this.#subscriptions = subscriptions;
    this.#onProgress = onProgress;
  }

  get isIdle(): boolean {
    return this.#unfinished.size === this.#held.size;
  }

  get isFull(): boolean {
    const { maxQueuedMessages, maxQueuedBytes } = this.#settings.limits;
    return this.#unfinished.size >= maxQueuedMessages || this.#bytes >= maxQueuedBytes;
  }

  attach(link: ClientConnection, isFirst: boolean): void {
    const { sessionPresent } = link.server;
    this.#link = link;
    this.#toAcknowledge = new Queue();
    if (isFirst || !sessionPresent) this.#givenUp = sessionPresent ? new TopicTree() : undefined;
    if (!sessionPresent) {
      this.#session++;
      return this.#unreleased.clear();
    }
    // The broker sends these again, and would otherwise have them handled twice.
    for (const incoming of this.#unfinished) {
      if (incoming.message.qos === 0 || incoming.state === 'started') continue;
      if (incoming.session !== this.#session) continue;
      if (this.#unreleased.get(incoming.id) === incoming) this.#unreleased.delete(incoming.id);
      this.#finish(incoming, 'void');
    }
  }

  detach(): void {
    this.#link = undefined;
  }

  receive(message: Received, id: number): void {
    const first = message.qos === 2 ? this.#unreleased.get(id) : undefined;
    if (first) {
      this.#toAcknowledge.push(first);
      return this.#acknowledge();
    }
    if (message.qos === 0 && this.isFull)
      return this.#drop('its handlers are too slow; raise maxQueuedMessages or maxQueuedBytes');
    const incoming: Incoming = {
      message,
      id,
      session: this.#session,
      state: 'held',
      handlersLeft: 0,
      finishOne: () => --incoming.handlersLeft === 0 && this.#finish(incoming, 'done'),
    };
    this.#unfinished.add(incoming);
    this.#bytes += message.size;
    if (message.qos > 0) this.#toAcknowledge.push(incoming);
    if (message.qos === 2) this.#unreleased.set(id, incoming);
    if (!this.#dispatch(incoming)) this.#hold(incoming);
  }

  release(id: number): void {
    this.#link?.send({
      cmd: 'pubcomp',
      id,
      reasonCode: this.#unreleased.delete(id) ? REASON.success : REASON.packetIdNotFound,
    });
  }

  /** A handler has been added. */
  offerHeld(): void {
    for (const incoming of this.#held) if (this.#dispatch(incoming)) this.#held.delete(incoming);
  }

  /** What still comes on this pattern without a handler is acknowledged, not held. */
  giveUp(pattern: string): void {
    this.#givenUp?.set(pattern, true);
    for (const incoming of this.#held)
      if (!this.#isAwaited(incoming)) this.#finish(incoming, 'done');
  }

  /** Takes back what a stopped handler had left. What no other handler has counts as having none. */
  takeBack(arrivals: readonly Arrival[]): void {
    for (const incoming of arrivals as Incoming[]) {
      if (incoming.handlersLeft > 1 || incoming.state === 'started') incoming.finishOne();
      else if (incoming.state === 'queued') this.#hold(incoming);
    }
  }

  #dispatch(incoming: Incoming): boolean {
    const workers = this.#subscriptions.workersFor(incoming.message);
    if (workers.length > 0) incoming.state = 'queued';
    incoming.handlersLeft = workers.length;
    for (const worker of workers) worker.push(incoming);
    return workers.length > 0;
  }

  #isAwaited({ message }: Incoming): boolean {
    return this.#givenUp?.matchingTopic(message.topic).length === 0;
  }

  #hold(incoming: Incoming): void {
    const { message } = incoming;
    if (!this.#isAwaited(incoming)) return this.#finish(incoming, 'done');
    if (message.qos === 0 && this.#held.size >= MAX_HELD) {
      this.#drop('no handler has its topic');
      return this.#finish(incoming, 'done');
    }
    if (this.#held.size === 0) {
      const fields = { code: 'MQTT_MESSAGE_HELD', topic: message.topic };
      this.#settings.log.warn(
        fields,
        'holding a message of the resumed session until its filter is subscribed to or unsubscribed from',
      );
    }
    message.detach();
    incoming.state = 'held';
    this.#held.add(incoming);
  }

  #drop(why: string): void {
    logDrop(this.#settings.log, this.#settings.connect.clientId, ++this.#dropped, why);
  }

  #finish(incoming: Incoming, state: 'done' | 'void'): void {
    if (!this.#unfinished.delete(incoming)) return;
    incoming.state = state;
    this.#held.delete(incoming);
    this.#bytes -= incoming.message.size;
    this.#acknowledge();
    this.#onProgress();
  }

  #acknowledge(): void {
    for (
      let next;
      (next = this.#toAcknowledge.peek())?.state === 'done';
      this.#toAcknowledge.shift()
    ) {
      const { message, id } = next as Incoming;
      this.#link?.send({
        cmd: message.qos === 1 ? 'puback' : 'pubrec',
        id,
        reasonCode: REASON.success,
      });
    }
  }
}
