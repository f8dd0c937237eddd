import { FerruleError, type Timer } from '@ferrule/base';
import { Queue } from '@ferrule/base/internal';
import type { Acknowledgement } from '../codec/packets.js';
import { isFailure, peerError, REASON } from '../codec/reasons.js';
import type { PacketIds } from '../flow/packet-ids.js';
import type { Message } from '../message.js';
import { backOffMs } from './back-off.js';
import { refusalOfMessage, tooLarge } from './capabilities.js';
import { ClearedIds } from './cleared-ids.js';
import type { ClientConnection } from './client-connection.js';
import type { OutboxWindow } from './outbox/window.js';
import { expired, secondsLeft, type Outgoing } from './outgoing.js';
import { refusalOfOld, type Settings } from './settings.js';

// As many packet ids again may be kept cleared for QoS 2, and the rest are left for subscribing
// and for the outbox.
const MAX_IN_FLIGHT = 16_384;
const NO_PAYLOAD = Buffer.alloc(0);
// These tell of the broker's state, and not of the message.
const PASSING_REASONS = [
  REASON.unspecifiedError,
  REASON.implementationError,
  REASON.packetIdInUse,
  REASON.quotaExceeded,
];

/** A client's publishes, from the offline queue to the last acknowledgement. */
export class Publisher {
  /** What has been enqueued, if the client has an outbox. */
  backlog: OutboxWindow | undefined;
  readonly #settings: Settings;
  readonly #ids: PacketIds;
  readonly #onProgress: () => void;
  readonly #queue = new Queue<Outgoing>();
  /** In the order of sending. */
  readonly #flights = new Map<number, Outgoing>();
  #toResend = new Queue<Outgoing>();
  /** PUBRELs keep the order of their PUBRECs, also where one has to wait for the disk. */
  #toRelease = new Queue<Outgoing>();
  /** Runs while a broker that could not take an enqueued message is left alone. */
  #pause: Timer | undefined;
  #pauses = 0;
  #clearedIds: ClearedIds | undefined;
  #link: ClientConnection | undefined;
  #count = 0;
  #bytes = 0;
  #countOnWire = 0;

  constructor(settings: Settings, ids: PacketIds, onProgress: () => void) {
    this.#settings = settings;
    this.#ids = ids;
    this.#onProgress = onProgress;
  }

  get isIdle(): boolean {
    return this.#count === 0 && this.backlog?.isIdle !== false;
  }

  /** `cancel` takes the message back unless it has left. */
  add(message: Message): { done: Promise<void>; cancel(): void } {
    const { limits, clock } = this.#settings;
    if (
      this.#count >= limits.maxQueuedMessages ||
      (this.#count > 0 && this.#bytes + message.size > limits.maxQueuedBytes)
    ) {
      const advice = 'Await each publish, or raise maxQueuedMessages or maxQueuedBytes.';
      throw new FerruleError(
        'MQTT_QUEUE_FULL',
        `${this.#count} messages of ${this.#bytes} bytes are waiting for the broker. ${advice}`,
      );
    }
    const queuedAt = message.expirySeconds === undefined ? 0 : clock.monotonic();
    let outgoing: Outgoing;
    const done = new Promise<void>((resolve, reject) => {
      outgoing = {
        resolve,
        reject,
        message,
        queuedAt,
        id: 0,
        state: 'queued',
        isOnWire: false,
        place: this.backlog?.lastPlace ?? 0,
        storage: 'none',
      };
      this.#queue.push(outgoing);
    });
    this.#count++;
    this.#bytes += message.size;
    this.pump();
    return { done, cancel: () => outgoing.state === 'queued' && this.#cancel(outgoing) };
  }

  attach(link: ClientConnection, isFirst: boolean): void {
    if (isFirst && link.server.sessionPresent) this.#clearedIds = new ClearedIds(this.#ids);
    this.#clearedIds?.attach(link);
    this.#toResend = new Queue();
    this.#toRelease = new Queue();
    this.#countOnWire = 0;
    const { sessionPresent } = link.server;
    if (!sessionPresent) this.backlog?.onSessionLost();
    for (const outgoing of [...this.#flights.values()]) {
      const isStored = outgoing.storage !== 'none';
      outgoing.isOnWire = false;
      // Some brokers pass a message on only at its PUBREL, and an outbox would rather repeat than lose.
      if (isStored && !sessionPresent) outgoing.state = 'sent';
      if (sessionPresent || isStored || outgoing.message.qos === 1) this.#toResend.push(outgoing);
      else this.#finish(outgoing, outgoing.state === 'sent' ? sessionLost() : undefined);
    }
    this.#link = link;
    this.pump();
  }

  detach(): void {
    this.#link = undefined;
  }

  pump(): void {
    this.#release();
    for (let queue, next; (next = (queue = this.#nextQueue()).peek());) {
      const link = this.#link;
      if (link && next.storage === 'saved') this.#expireStored(next);
      if (next.state !== 'done' && !(link && this.#maySend(link, next))) return;
      queue.shift();
      if (link && next.state !== 'done') this.#send(link, next);
    }
  }

  acknowledge(packet: Acknowledgement): void {
    const { cmd, id, reasonCode } = packet;
    if (cmd === 'pubcomp' && this.#clearedIds?.onComplete(id)) return this.pump();
    const outgoing = this.#flights.get(id);
    if (cmd === 'pubrec' && !isFailure(reasonCode)) return this.#onReceived(id, outgoing);
    if (!outgoing || cmd !== awaitedFor(outgoing)) return;
    // After a PUBREC the broker has the message, even if it has since forgotten the id.
    const error =
      cmd !== 'pubcomp' && isFailure(reasonCode)
        ? peerError('The broker refused the message', packet)
        : undefined;
    if (error && outgoing.storage !== 'none' && PASSING_REASONS.includes(reasonCode))
      return this.#sendLater(outgoing, error);
    this.#pauses = 0;
    this.#finish(outgoing, error);
    this.pump();
  }

  /** What was enqueued stays on disk. */
  failAll(error: Error): void {
    this.#pause?.cancel();
    for (const outgoing of [...this.#flights.values(), ...this.#queue.takeAll()]) {
      if (outgoing.storage === 'none')
        this.#finish(outgoing, outgoing.state === 'released' ? undefined : error);
    }
  }

  /** Repeats go first. Then publishes and enqueued messages go in the order of their calls. */
  #nextQueue(): Queue<Outgoing> {
    const { backlog } = this;
    const link = this.#link;
    if (this.#toResend.length > 0) return this.#toResend;
    if (!backlog || !link || !backlog.hasUnsentUpTo(this.#queue.peek()?.place ?? Infinity))
      return this.#queue;
    return backlog.prepare((wanted) => {
      if (!this.#clearedIds) return this.#ids.take();
      const count = Math.min(wanted, this.#windowOf(link));
      return this.#clearedIds.prepare(link, count) ? this.#clearedIds.take() : undefined;
    });
  }

  /** Unlike a publish, it may have waited for days since it was first sent. */
  #expireStored(outgoing: Outgoing): void {
    const { state, message } = outgoing;
    if (state === 'released' || secondsLeft(outgoing, this.#settings.clock) !== 0) return;
    if (state !== 'sent' || message.qos < 2) return this.#finish(outgoing, expired());
    // The broker may hold its id. A PUBREL ends the exchange whether the message arrived or not.
    outgoing.state = 'released';
    this.backlog?.countExpired(1);
    this.backlog?.save(outgoing);
  }

  #onReceived(id: number, outgoing: Outgoing | undefined): void {
    if (!outgoing)
      return this.#link?.send({ cmd: 'pubrel', id, reasonCode: REASON.packetIdNotFound });
    if (awaitedFor(outgoing) === 'pubrec') {
      outgoing.state = 'released';
      // After the PUBREL, the broker would take a repeat for a new message.
      if (outgoing.storage !== 'none') this.backlog?.save(outgoing);
    }
    this.#toRelease.push(outgoing);
    this.#release();
  }

  #release(): void {
    for (let next; (next = this.#toRelease.peek()) && next.storage !== 'saving';) {
      this.#toRelease.shift();
      this.#link?.send({ cmd: 'pubrel', id: next.id, reasonCode: REASON.success });
    }
  }

  #sendLater(outgoing: Outgoing, error: Error): void {
    const { clock, limits, log } = this.#settings;
    if (!outgoing.isOnWire) return;
    outgoing.isOnWire = false;
    this.#countOnWire--;
    this.#toResend.push(outgoing);
    if (this.#pause) return;
    log.warn({ err: error }, 'the broker cannot take an enqueued message now; trying again');
    this.#pause = clock.setTimer(backOffMs(this.#pauses++, limits), () => {
      this.#pause = undefined;
      this.pump();
    });
  }

  #cancel(outgoing: Outgoing): void {
    this.#finish(outgoing);
    // Behind a message that still waits, cancelled ones would keep their payloads without a bound.
    outgoing.message.payload = NO_PAYLOAD;
    if (this.#queue.length > 2 * this.#count) {
      for (const each of this.#queue.takeAll()) if (each.state !== 'done') this.#queue.push(each);
    }
  }

  #windowOf(link: ClientConnection): number {
    return Math.min(link.server.receiveMaximum, this.#settings.limits.maxInFlight, MAX_IN_FLIGHT);
  }

  #maySend(link: ClientConnection, { message, state, id, storage }: Outgoing): boolean {
    if (!link.hasRoom || storage === 'saving' || this.#pause) return false;
    if (message.qos === 0 || state === 'released') return true;
    const room = this.#windowOf(link) - this.#countOnWire;
    if (room <= 0) return false;
    if (message.qos === 1 || id !== 0 || !this.#clearedIds) return true;
    return this.#clearedIds.prepare(link, Math.min(room, this.#queue.length));
  }

  #send(link: ClientConnection, outgoing: Outgoing): void {
    const { message, state } = outgoing;
    if (message.qos > 0) {
      outgoing.id ||= (message.qos === 2 && this.#clearedIds?.take()) || this.#ids.take();
      this.#flights.set(outgoing.id, outgoing);
      outgoing.isOnWire = true;
      this.#countOnWire++;
    }
    if (state === 'released')
      return link.send({ cmd: 'pubrel', id: outgoing.id, reasonCode: REASON.success });
    outgoing.state = 'sent';
    const error =
      refusalOfMessage(message, link.server) ?? this.#sendPublish(link, outgoing, state === 'sent');
    if (error || message.qos === 0) this.#finish(outgoing, error);
  }

  #sendPublish(link: ClientConnection, outgoing: Outgoing, isRepeat: boolean): Error | undefined {
    const { message, id } = outgoing;
    const { topic, payload, qos, retain } = message;
    let { properties } = message;
    // It may have been enqueued by a program that spoke version 5.
    if (properties && link.encoder.version < 5) return refusalOfOld(properties);
    const expirySeconds = secondsLeft(outgoing, this.#settings.clock);
    if (expirySeconds === 0 && !isRepeat) return expired();
    if (expirySeconds !== undefined) properties = { ...properties, expirySeconds };
    const encoded = link.encoder.encode({
      cmd: 'publish',
      topic,
      payload,
      qos,
      retain,
      dup: isRepeat && link.server.sessionPresent,
      id,
      properties,
    });
    if (encoded) link.send(encoded);
    return encoded ? undefined : tooLarge(link.server);
  }

  #finish(outgoing: Outgoing, error?: Error): void {
    if (outgoing.state === 'done') return;
    outgoing.state = 'done';
    if (outgoing.storage === 'none') {
      this.#count--;
      this.#bytes -= outgoing.message.size;
    }
    if (outgoing.isOnWire) this.#countOnWire--;
    if (outgoing.id !== 0) {
      this.#flights.delete(outgoing.id);
      if (this.#clearedIds && outgoing.message.qos === 2 && !error)
        this.#clearedIds.giveBack(outgoing.id);
      else this.#ids.release(outgoing.id);
    }
    if (error) outgoing.reject(error);
    else outgoing.resolve();
    this.#onProgress();
  }
}

function awaitedFor({ state, message }: Outgoing): Acknowledgement['cmd'] {
  if (state === 'released') return 'pubcomp';
  return message.qos === 2 ? 'pubrec' : 'puback';
}

/** Sending it again could deliver it twice, so that choice is left to the program. */
function sessionLost(): FerruleError {
  const message =
    'The session ended before the broker had confirmed this QoS 2 message, which may or may not have arrived. Set sessionExpirySeconds.';
  return new FerruleError('MQTT_SESSION_LOST', message);
}
