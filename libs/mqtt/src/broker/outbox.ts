import { Queue } from '@ferrule/base/internal';
import type { Packet } from 'mqtt-packet';
import { encodePacket, type Version } from '../codec/packets.js';
import { REASON } from '../codec/reasons.js';
import type { Backlog } from './backlog.js';
import type { Delivery, EncodedPackets } from './router.js';

/** A connected client, as its outbox sees it. */
export interface Outlet {
  readonly version: Version;
  readonly receiveMaximum: number;
  readonly maxPacketBytes: number;
  /** False while the connection is backed up; `pump` is called when that ends. */
  readonly hasRoom: boolean;
  send(packet: Packet | Buffer): void;
}

const MAX_PACKET_ID = 65_535;
// Enough to keep a fast link busy, and a bound on what a client that never acknowledges can hold.
const MAX_IN_FLIGHT = 1024;
const MAX_IN_FLIGHT_BYTES = 16 * 1024 * 1024;

/** A session's outgoing messages, from the queue to the last acknowledgement. */
export class Outbox {
  readonly #backlog: Backlog;
  /** In the order of sending. `released` is QoS 2 after its PUBREC. */
  readonly #inFlight = new Map<number, Delivery | 'released'>();
  /** In flight on an earlier connection, and not yet sent on this one. */
  #toResend: Queue<number> | undefined;
  #inFlightBytes = 0;
  #lastId = 0;
  #outlet: Outlet | undefined;

  constructor(backlog: Backlog) {
    this.#backlog = backlog;
  }

  attach(outlet: Outlet): void {
    this.#outlet = outlet;
    this.#toResend = this.#inFlight.size > 0 ? new Queue() : undefined;
    for (const id of this.#inFlight.keys()) this.#toResend?.push(id);
    this.pump();
  }

  detach(): void {
    this.#outlet = undefined;
  }

  add(delivery: Delivery, encoded?: EncodedPackets): void {
    const outlet = this.#outlet;
    if (outlet && this.#backlog.isEmpty && this.#maySend(outlet, delivery)) {
      this.#sendNew(outlet, delivery, encoded);
    } else if (outlet || delivery.qos > 0) this.#backlog.push(delivery);
  }

  pump(): void {
    const outlet = this.#outlet;
    if (!outlet) return;
    while (this.#toResend?.length && outlet.hasRoom) {
      if (this.#inFlight.size - this.#toResend.length >= outlet.receiveMaximum) return;
      this.#resend(outlet, this.#toResend.shift() as number);
    }
    for (let next; (next = this.#backlog.peek()) && this.#maySend(outlet, next);) {
      this.#backlog.shift();
      this.#sendNew(outlet, next);
    }
  }

  acknowledge(cmd: 'puback' | 'pubrec' | 'pubcomp', messageId: number, reasonCode: number): void {
    const entry = this.#inFlight.get(messageId);
    const awaited =
      entry === 'released' ? 'pubcomp' : entry?.qos === 2 ? 'pubrec' : entry && 'puback';
    const asksForRelease = cmd === 'pubrec' && reasonCode < REASON.unspecifiedError;
    if (cmd === awaited) this.#settle(messageId, asksForRelease);
    if (asksForRelease) {
      const isKnown = this.#inFlight.get(messageId) === 'released';
      this.#outlet?.send({
        cmd: 'pubrel',
        messageId,
        reasonCode: isKnown ? 0 : REASON.packetIdNotFound,
      });
    }
    this.pump();
  }

  #maySend(outlet: Outlet, { qos }: Delivery): boolean {
    if (!outlet.hasRoom || this.#toResend?.length) return false;
    const window = Math.min(outlet.receiveMaximum, MAX_IN_FLIGHT);
    return qos === 0 || (this.#inFlight.size < window && this.#inFlightBytes < MAX_IN_FLIGHT_BYTES);
  }

  #sendNew(outlet: Outlet, delivery: Delivery, encoded: EncodedPackets = []): void {
    if (delivery.qos === 0) {
      const shape = 2 * Number(outlet.version === 5) + Number(delivery.retain);
      const packet = delivery.ids
        ? encode(delivery, outlet)
        : (encoded[shape] ??= encode(delivery, outlet));
      this.#sendIfItFits(outlet, packet);
      return;
    }
    // Counting on, rather than reusing the lowest, keeps a late duplicate from matching a new packet.
    do this.#lastId = (this.#lastId % MAX_PACKET_ID) + 1;
    while (this.#inFlight.has(this.#lastId));
    if (!this.#sendIfItFits(outlet, encode(delivery, outlet, this.#lastId))) return;
    this.#inFlight.set(this.#lastId, delivery);
    this.#inFlightBytes += delivery.message.size;
  }

  #resend(outlet: Outlet, messageId: number): void {
    const entry = this.#inFlight.get(messageId);
    if (entry === 'released') outlet.send({ cmd: 'pubrel', messageId, reasonCode: 0 });
    else if (entry && !this.#sendIfItFits(outlet, encode(entry, outlet, messageId, true))) {
      this.#settle(messageId, false);
    }
  }

  #sendIfItFits(outlet: Outlet, packet: Buffer): boolean {
    const fits = packet.length <= outlet.maxPacketBytes;
    if (fits) outlet.send(packet);
    else this.#backlog.countDropped("it is above the client's Maximum Packet Size");
    return fits;
  }

  #settle(messageId: number, isReleased: boolean): void {
    const entry = this.#inFlight.get(messageId);
    if (typeof entry === 'object') this.#inFlightBytes -= entry.message.size;
    if (isReleased) this.#inFlight.set(messageId, 'released');
    else this.#inFlight.delete(messageId);
  }
}

function encode(
  { message, qos, retain, ids }: Delivery,
  { version }: Outlet,
  messageId?: number,
  dup = false,
): Buffer {
  const { topic, payload } = message;
  const own = version === 5 ? message.properties : undefined;
  const properties = ids ? { ...own, subscriptionIdentifier: ids } : own;
  return encodePacket(
    { cmd: 'publish', topic, payload, qos, retain, dup, messageId, properties },
    version,
  );
}
