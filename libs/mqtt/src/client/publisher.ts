import { FerruleError } from '@ferrule/base';
import { Queue } from '@ferrule/base/internal';
import type { Acknowledgement } from '../codec/packets.js';
import { isFailure, peerError, REASON } from '../codec/reasons.js';
import type { PacketIds } from '../flow/packet-ids.js';
import type { Message } from '../message.js';
import { refusalOfMessage, tooLarge } from './capabilities.js';
import { ClearedIds } from './cleared-ids.js';
import type { Link } from './link.js';
import type { Settings } from './settings.js';

interface Outgoing {
  resolve(): void;
  reject(error: Error): void;
  message: Message;
  queuedAt: number;
  id: number;
  /** `released` is QoS 2 after its PUBREC. */
  state: 'queued' | 'sent' | 'released' | 'done';
  /** Whether the present connection has been sent it. */
  isOnWire: boolean;
}

// As many packet ids again may be kept cleared for QoS 2, and the rest are left for subscribing.
const MAX_IN_FLIGHT = 16_384;
const NO_PAYLOAD = Buffer.alloc(0);

/** A client's publishes, from the offline queue to the last acknowledgement. */
export class Publisher {
  readonly #settings: Settings;
  readonly #ids: PacketIds;
  readonly #onProgress: () => void;
  readonly #queue = new Queue<Outgoing>();
  /** In the order of sending. */
  readonly #flights = new Map<number, Outgoing>();
  #toResend = new Queue<Outgoing>();
  #clearedIds: ClearedIds | undefined;
  #link: Link | undefined;
  #count = 0;
  #bytes = 0;
  #countOnWire = 0;

  constructor(settings: Settings, ids: PacketIds, onProgress: () => void) {
    this.#settings = settings;
    this.#ids = ids;
    this.#onProgress = onProgress;
  }

  get isIdle(): boolean {
    return this.#count === 0;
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
      outgoing = { resolve, reject, message, queuedAt, id: 0, state: 'queued', isOnWire: false };
      this.#queue.push(outgoing);
    });
    this.#count++;
    this.#bytes += message.size;
    this.pump();
    return { done, cancel: () => outgoing.state === 'queued' && this.#cancel(outgoing) };
  }

  attach(link: Link, isFirst: boolean): void {
    if (isFirst && link.server.sessionPresent) this.#clearedIds = new ClearedIds(this.#ids);
    this.#clearedIds?.attach(link);
    this.#toResend = new Queue();
    this.#countOnWire = 0;
    for (const outgoing of [...this.#flights.values()]) {
      outgoing.isOnWire = false;
      if (link.server.sessionPresent || outgoing.message.qos === 1) this.#toResend.push(outgoing);
      else this.#finish(outgoing, outgoing.state === 'sent' ? sessionLost() : undefined);
    }
    this.#link = link;
    this.pump();
  }

  detach(): void {
    this.#link = undefined;
  }

  pump(): void {
    for (let next; (next = this.#toResend.peek() ?? this.#queue.peek());) {
      const link = this.#link;
      if (next.state !== 'done' && !(link && this.#maySend(link, next))) return;
      if (!this.#toResend.shift()) this.#queue.shift();
      if (link && next.state !== 'done') this.#send(link, next);
    }
  }

  acknowledge(packet: Acknowledgement): void {
    const { cmd, id, reasonCode } = packet;
    if (cmd === 'pubcomp' && this.#clearedIds?.onComplete(id)) return this.pump();
    const outgoing = this.#flights.get(id);
    const awaited =
      outgoing?.state === 'released'
        ? 'pubcomp'
        : outgoing?.message.qos === 2
          ? 'pubrec'
          : 'puback';
    if (cmd === 'pubrec' && !isFailure(reasonCode)) {
      if (outgoing && awaited === 'pubrec') outgoing.state = 'released';
      this.#link?.send({
        cmd: 'pubrel',
        id,
        reasonCode: outgoing ? REASON.success : REASON.packetIdNotFound,
      });
    } else if (outgoing && cmd === awaited) {
      // After a PUBREC the broker has the message, even if it has since forgotten the id.
      this.#finish(
        outgoing,
        cmd !== 'pubcomp' && isFailure(reasonCode)
          ? peerError('The broker refused the message', packet)
          : undefined,
      );
      this.pump();
    }
  }

  failAll(error: Error): void {
    for (const outgoing of [...this.#flights.values(), ...this.#queue.takeAll()]) {
      this.#finish(outgoing, outgoing.state === 'released' ? undefined : error);
    }
  }

  #cancel(outgoing: Outgoing): void {
    this.#finish(outgoing);
    // Behind a message that still waits, cancelled ones would keep their payloads without a bound.
    outgoing.message.payload = NO_PAYLOAD;
    if (this.#queue.length > 2 * this.#count) {
      for (const each of this.#queue.takeAll()) if (each.state !== 'done') this.#queue.push(each);
    }
  }

  #maySend(link: Link, { message, state }: Outgoing): boolean {
    const window = Math.min(
      link.server.receiveMaximum,
      this.#settings.limits.maxInFlight,
      MAX_IN_FLIGHT,
    );
    if (!link.hasRoom) return false;
    if (message.qos === 0 || state === 'released') return true;
    const room = window - this.#countOnWire;
    if (room <= 0) return false;
    if (message.qos === 1 || state !== 'queued' || !this.#clearedIds) return true;
    return this.#clearedIds.prepare(link, Math.min(room, this.#queue.length));
  }

  #send(link: Link, outgoing: Outgoing): void {
    const { message, state } = outgoing;
    if (message.qos > 0) {
      if (state === 'queued') {
        outgoing.id = (message.qos === 2 && this.#clearedIds?.take()) || this.#ids.take();
        this.#flights.set(outgoing.id, outgoing);
      }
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

  #sendPublish(
    link: Link,
    { message, id, queuedAt }: Outgoing,
    isRepeat: boolean,
  ): Error | undefined {
    const { topic, payload, qos, retain, expirySeconds } = message;
    let { properties } = message;
    if (expirySeconds) {
      const left = expirySeconds - Math.floor((this.#settings.clock.monotonic() - queuedAt) / 1000);
      if (left <= 0 && !isRepeat)
        return new FerruleError(
          'MQTT_MESSAGE_EXPIRED',
          'The message expired before it could be sent.',
        );
      properties = { ...properties, expirySeconds: Math.max(0, left) };
    }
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
    this.#count--;
    this.#bytes -= outgoing.message.size;
    if (outgoing.isOnWire) this.#countOnWire--;
    if (this.#flights.delete(outgoing.id)) {
      if (this.#clearedIds && outgoing.message.qos === 2 && !error)
        this.#clearedIds.giveBack(outgoing.id);
      else this.#ids.release(outgoing.id);
    }
    if (error) outgoing.reject(error);
    else outgoing.resolve();
    this.#onProgress();
  }
}

/** Sending it again could deliver it twice, so that choice is left to the program. */
function sessionLost(): FerruleError {
  const message =
    'The session ended before the broker had confirmed this QoS 2 message, which may or may not have arrived. Set sessionExpirySeconds.';
  return new FerruleError('MQTT_SESSION_LOST', message);
}
