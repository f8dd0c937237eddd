import { Queue } from '@ferrule/base/internal';
import type { Acknowledgement } from '../../codec/packets.js';
import { isFailure, REASON } from '../../codec/reasons.js';
import { nextPacketId } from '../../flow/packet-ids.js';
import type { BrokerCore } from '../core.js';
import type { Delivery, EncodedPackets } from '../routing/router.js';
import { Backlog } from './backlog.js';
import { sendDelivery, type Outlet } from './outlet.js';

/** A delivery that has a packet id. */
export interface Flight {
  id: number;
  /** Absent for QoS 2 after its PUBREC, when only the release is left. */
  delivery: Delivery | undefined;
  /** The row of that release in the store. */
  rowId: number | undefined;
  /** QoS 2 takes each step only once it is stored, so that a crash cannot repeat one. */
  isSaved: boolean;
  wasSent: boolean;
  /** Whether the present connection has been sent it. */
  isOnWire: boolean;
}

// Enough to keep a fast link busy, and a bound on what a client that never acknowledges can hold.
const MAX_IN_FLIGHT = 1024;
const MAX_IN_FLIGHT_BYTES = 16 * 1024 * 1024;
const TOO_LONG = "it is above the client's Maximum Packet Size";

/** A session's outgoing messages, from the queue to the last acknowledgement. */
export class Outbox {
  readonly backlog: Backlog;
  readonly #core: BrokerCore;
  /** The session's row, if it is stored. */
  readonly #sessionId: number | undefined;
  /** In the order of sending. */
  readonly #flights = new Map<number, Flight>();
  #holds: Set<object> | undefined;
  #unsent = new Queue<Flight>();
  #flightBytes = 0;
  #countOnWire = 0;
  #lastId = 0;
  #outlet: Outlet | undefined;

  constructor(clientId: string, sessionId: number | undefined, core: BrokerCore) {
    this.backlog = new Backlog(clientId, core);
    this.#sessionId = sessionId;
    this.#core = core;
  }

  get isKeepingUp(): boolean {
    return (
      this.#outlet !== undefined && this.backlog.length === 0 && this.#mayStart(this.#outlet, 1)
    );
  }

  mayReceive(topic: string): boolean {
    return this.#outlet?.mayReceive(topic) ?? true;
  }

  attach(outlet: Outlet): void {
    for (const flight of this.#flights.values())
      if (flight.delivery && !outlet.mayReceive(flight.delivery.message.topic))
        this.#settle(flight);
    this.#outlet = outlet;
    this.#unsent = new Queue();
    this.#countOnWire = 0;
    for (const flight of this.#flights.values()) {
      flight.isOnWire = false;
      this.#unsent.push(flight);
    }
    this.pump();
  }

  detach(): void {
    this.#outlet = undefined;
    this.#holds = undefined;
  }

  /** Keeps messages in the queue until the function that it returns is called. */
  hold(): () => void {
    const release = (): void => {
      if (this.#holds?.delete(release)) this.pump();
    };
    (this.#holds ??= new Set()).add(release);
    return release;
  }

  add(delivery: Delivery, encoded?: EncodedPackets): void {
    const outlet = this.#outlet;
    const { qos, message } = delivery;
    if (outlet && !outlet.mayReceive(message.topic)) return;
    if (qos > 0 && this.#sessionId !== undefined)
      this.#core.ledger?.addDelivery(this.#sessionId, delivery);
    // A reply goes first, since the handler that waits for it may be what holds the queue up.
    const isReply =
      qos === 0 && message.correlationData !== undefined && message.responseTopic === undefined;
    if (
      outlet &&
      ((isReply && outlet.hasRoom) || (this.backlog.length === 0 && this.#mayStart(outlet, qos)))
    ) {
      this.#start(outlet, delivery, encoded);
    } else if (outlet || qos > 0) this.backlog.push(delivery);
  }

  restore(id: number, delivery: Delivery | undefined, rowId: number | undefined): void {
    this.#flights.set(id, { id, delivery, rowId, isSaved: true, wasSent: true, isOnWire: false });
    this.#flightBytes += delivery?.message.size ?? 0;
    this.#lastId = id;
  }

  pump(): void {
    const outlet = this.#outlet;
    if (!outlet) return;
    this.#sendUnsent(outlet);
    for (let next; (next = this.backlog.peek()) && this.#mayStart(outlet, next.qos);) {
      this.backlog.shift();
      if (outlet.mayReceive(next.message.topic)) this.#start(outlet, next);
      else {
        this.#core.ledger?.removeDelivery(next);
        this.#core.router.passOn(next);
      }
    }
  }

  acknowledge({ cmd, id, reasonCode }: Acknowledgement): void {
    const flight = this.#flights.get(id);
    const awaited = !flight?.wasSent
      ? undefined
      : !flight.delivery
        ? 'pubcomp'
        : flight.delivery.qos === 2
          ? 'pubrec'
          : 'puback';
    if (cmd !== 'pubrec' || isFailure(reasonCode)) {
      if (flight && cmd === awaited) this.#settle(flight);
    } else if (flight && awaited === 'pubrec') this.#release(flight);
    else if (awaited !== 'pubcomp')
      this.#outlet?.send({ cmd: 'pubrel', id, reasonCode: REASON.packetIdNotFound });
    this.pump();
  }

  /** Empties the outbox. Gives what another member of a shared subscription may still deliver (4.8.2). */
  clear(): Delivery[] {
    const flights = [...this.#flights.values()];
    const repeatable = flights.flatMap(({ delivery, wasSent }) =>
      delivery && (delivery.qos === 1 || !wasSent) ? [delivery] : [],
    );
    const queued = this.backlog.takeAll();
    for (const flight of flights) this.#settle(flight);
    for (const delivery of queued) this.#core.ledger?.removeDelivery(delivery);
    return [...repeatable, ...queued];
  }

  /** Removes what waits on topics that the session may no longer have. */
  withdraw(isWithdrawn: (delivery: Delivery) => boolean): void {
    for (const flight of this.#flights.values())
      if (flight.delivery && isWithdrawn(flight.delivery)) this.#settle(flight);
    for (const delivery of this.backlog.takeAll()) {
      if (isWithdrawn(delivery)) this.#core.ledger?.removeDelivery(delivery);
      else this.backlog.restore(delivery);
    }
  }

  #mayStart(outlet: Outlet, qos: number): boolean {
    if (!outlet.hasRoom || this.#holds?.size) return false;
    if (qos === 0) return this.#unsent.length === 0;
    return (
      this.#flights.size < Math.min(outlet.receiveMaximum, MAX_IN_FLIGHT) &&
      this.#flightBytes < MAX_IN_FLIGHT_BYTES
    );
  }

  #start(outlet: Outlet, delivery: Delivery, encoded?: EncodedPackets): void {
    if (delivery.qos === 0) {
      if (!sendDelivery(outlet, delivery, 0, false, encoded)) this.backlog.drop(delivery, TOO_LONG);
      return;
    }
    const id = (this.#lastId = nextPacketId(this.#lastId, this.#flights));
    const flight = {
      id,
      delivery,
      rowId: undefined,
      isSaved: true,
      wasSent: false,
      isOnWire: false,
    };
    this.#flights.set(id, flight);
    this.#flightBytes += delivery.message.size;
    this.#unsent.push(flight);
    if (this.#sessionId !== undefined) this.#core.ledger?.markSent(this.#sessionId, delivery, id);
    if (delivery.qos === 2 && (delivery.rowId !== undefined || delivery.message.fate === 'pending'))
      this.#waitUntilSaved(flight);
    this.#sendUnsent(outlet);
  }

  #sendUnsent(outlet: Outlet): void {
    for (let flight; outlet.hasRoom && (flight = this.#unsent.peek()); this.#unsent.shift()) {
      const { id, delivery, wasSent } = flight;
      if (this.#flights.get(id) !== flight) continue;
      if (!flight.isSaved || (delivery && this.#countOnWire >= outlet.receiveMaximum)) return;
      flight.wasSent = flight.isOnWire = true;
      this.#countOnWire++;
      if (!delivery) outlet.send({ cmd: 'pubrel', id, reasonCode: REASON.success });
      else if (!wasSent && delivery.message.fate === 'refused') this.#settle(flight);
      else if (!sendDelivery(outlet, delivery, id, wasSent)) {
        this.backlog.drop(delivery, TOO_LONG);
        this.#settle(flight);
      }
    }
  }

  #release(flight: Flight): void {
    const delivery = flight.delivery as Delivery;
    this.#flightBytes -= delivery.message.size;
    flight.delivery = undefined;
    if (this.#sessionId !== undefined)
      flight.rowId = this.#core.ledger?.markReleased(this.#sessionId, delivery, flight.id);
    const outlet = flight.isOnWire ? this.#outlet : undefined;
    const send = (): void =>
      outlet?.send({ cmd: 'pubrel', id: flight.id, reasonCode: REASON.success });
    if (flight.rowId === undefined) send();
    else this.#waitUntilSaved(flight, send);
  }

  /** Only for a flight that has a change in the journal, so the call back never comes at once. */
  #waitUntilSaved(flight: Flight, then?: () => void): void {
    flight.isSaved = false;
    this.#core.whenSaved(() => {
      flight.isSaved = true;
      then?.();
      this.pump();
    });
  }

  #settle(flight: Flight): void {
    const { id, delivery, isOnWire } = flight;
    this.#flights.delete(id);
    this.#flightBytes -= delivery?.message.size ?? 0;
    if (isOnWire) this.#countOnWire--;
    if (delivery) this.#core.ledger?.removeDelivery(delivery);
    else this.#core.ledger?.remove('deliveries', flight.rowId);
  }
}
