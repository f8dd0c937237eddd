import { Queue } from '@ferrule/base/internal';
import type { Acknowledgement } from '../../codec/packets.js';
import { isFailure, REASON } from '../../codec/reasons.js';
import { nextPacketId } from '../../flow/packet-ids.js';
import { Backlog, type BacklogParts } from '../queues/backlog.js';
import type { DeliveryQueue, StoredFlight } from '../queues/delivery-queue.js';
import type { QueueMemory } from '../queues/queue-memory.js';
import type { Delivery, EncodedPackets, Router } from '../routing/router.js';
import type { Storage } from '../stores/storage.js';
import { sendDelivery, type Outlet } from './outlet.js';

export interface SenderParts extends BacklogParts {
  readonly memory: QueueMemory;
  readonly router: Router;
  readonly storage: Pick<Storage, 'whenSaved'>;
}

/** A delivery that has a packet id. */
interface Flight {
  id: number;
  /** Absent for QoS 2 after its PUBREC, when only the release is left. */
  delivery: Delivery | undefined;
  /** QoS 2 takes each step only once it is stored, so that a crash cannot repeat one. */
  isSaved: boolean;
  wasSent: boolean;
  /** Whether the present connection has been sent it. */
  isOnWire: boolean;
}

// Enough to keep a fast link busy, and a bound on what a client that never acknowledges can hold.
const MAX_IN_FLIGHT = 1024;
const MAX_IN_FLIGHT_BYTES = 16 * 1024 * 1024;
// While all queues together are full, each client still gets this much at a time.
const MIN_IN_FLIGHT_BYTES = 16 * 1024;
const TOO_LONG = "it is above the client's Maximum Packet Size";

/** A session's outgoing messages, from the queue to the last acknowledgement. */
export class Sender {
  readonly backlog: Backlog;
  readonly #parts: SenderParts;
  readonly #queue: DeliveryQueue;
  /** In the order of sending. */
  readonly #flights = new Map<number, Flight>();
  #holds: Set<object> | undefined;
  #unsent = new Queue<Flight>();
  #flightBytes = 0;
  #countOnWire = 0;
  #lastId = 0;
  #outlet: Outlet | undefined;

  constructor(clientId: string, queue: DeliveryQueue, parts: SenderParts) {
    this.backlog = new Backlog(clientId, queue, parts);
    this.#queue = queue;
    this.#parts = parts;
    if (queue.isStored) {
      queue.onRefill = () => {
        this.backlog.trim();
        this.pump();
      };
    }
  }

  get isKeepingUp(): boolean {
    return this.#outlet !== undefined && this.backlog.length === 0 && this.#hasRoom(this.#outlet);
  }

  /** A promise that this gives must have resolved before `attach` or `withdraw`. */
  load(): Promise<void> | undefined {
    return this.#queue.loadFlights((flight) => this.#restore(flight));
  }

  mayReceive(topic: string): boolean {
    return this.#outlet?.mayReceive(topic) ?? true;
  }

  attach(outlet: Outlet): void {
    for (const flight of this.#flights.values())
      if (flight.delivery && !outlet.mayReceive(flight.delivery.message.topic))
        this.#settle(flight);
    this.#outlet = outlet;
    this.#queue.setConnected(true);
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
    this.#queue.setConnected(false);
    this.backlog.trim();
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
    // A reply goes first, since the handler that waits for it may be what holds the queue up.
    const isReply =
      qos === 0 && message.correlationData !== undefined && message.responseTopic === undefined;
    if (
      outlet &&
      ((isReply && outlet.hasRoom) ||
        (this.backlog.length === 0 && this.#mayStart(outlet, delivery)))
    ) {
      this.#start(outlet, delivery, encoded);
    } else if (outlet || qos > 0) this.backlog.push(delivery);
  }

  pump(): void {
    const outlet = this.#outlet;
    if (!outlet) return;
    this.#sendUnsent(outlet);
    for (let next; (next = this.backlog.peek()) && this.#mayStart(outlet, next);) {
      this.backlog.shift();
      if (outlet.mayReceive(next.message.topic)) this.#start(outlet, next);
      else {
        this.#queue.forget(next);
        this.#parts.router.passOn(next);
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

  /** Passes on what another member of a shared subscription may still deliver (4.8.2). */
  end(): Promise<void> | undefined {
    const passOn = (delivery: Delivery): void => this.#parts.router.passOn(delivery);
    for (const flight of this.#flights.values()) {
      const { delivery, wasSent } = flight;
      if (delivery && (delivery.qos === 1 || !wasSent)) passOn(delivery);
      this.#settle(flight);
    }
    return this.#queue.end(passOn);
  }

  /** Removes what waits on topics that the session may no longer have. */
  withdraw(isWithdrawn: (delivery: Delivery) => boolean): Promise<void> | undefined {
    for (const flight of this.#flights.values())
      if (flight.delivery && isWithdrawn(flight.delivery)) this.#settle(flight);
    return this.#queue.withdraw(isWithdrawn);
  }

  #restore({ packetId: id, delivery }: StoredFlight): void {
    this.#add({ id, delivery, isSaved: true, wasSent: true, isOnWire: false });
    this.#lastId = id;
  }

  #hasRoom(outlet: Outlet): boolean {
    return (
      outlet.hasRoom &&
      !this.#holds?.size &&
      this.#flights.size < Math.min(outlet.receiveMaximum, MAX_IN_FLIGHT) &&
      this.#flightBytes < MAX_IN_FLIGHT_BYTES
    );
  }

  #mayStart(outlet: Outlet, { qos, message }: Delivery): boolean {
    if (qos === 0) return outlet.hasRoom && !this.#holds?.size && this.#unsent.length === 0;
    return (
      this.#hasRoom(outlet) &&
      (this.#flightBytes < MIN_IN_FLIGHT_BYTES || this.#parts.memory.hasRoomFor(message))
    );
  }

  #start(outlet: Outlet, delivery: Delivery, encoded?: EncodedPackets): void {
    if (delivery.qos === 0) return void this.#send(outlet, delivery, 0, false, encoded);
    const id = (this.#lastId = nextPacketId(this.#lastId, this.#flights));
    const flight = { id, delivery, isSaved: true, wasSent: false, isOnWire: false };
    this.#add(flight);
    this.#unsent.push(flight);
    this.#queue.markSent(delivery, id);
    if (delivery.qos === 2 && (this.#queue.isStored || delivery.message.fate === 'pending'))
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
      else if (!this.#send(outlet, delivery, id, wasSent)) this.#settle(flight);
    }
  }

  /** Returns false if it had to be dropped. */
  #send(
    outlet: Outlet,
    delivery: Delivery,
    id: number,
    dup: boolean,
    encoded?: EncodedPackets,
  ): boolean {
    const isSent = sendDelivery(outlet, delivery, id, dup, this.#parts.expiry, encoded);
    if (isSent) this.#parts.stats.sentMessages++;
    else this.backlog.drop(delivery, TOO_LONG);
    return isSent;
  }

  #release(flight: Flight): void {
    const delivery = flight.delivery as Delivery;
    this.#letGo(delivery);
    flight.delivery = undefined;
    this.#queue.markReleased(delivery, flight.id);
    const outlet = flight.isOnWire ? this.#outlet : undefined;
    const send = (): void =>
      outlet?.send({ cmd: 'pubrel', id: flight.id, reasonCode: REASON.success });
    if (this.#queue.isStored) this.#waitUntilSaved(flight, send);
    else send();
  }

  /** Only for a flight that has a change in the journal, so the call back never comes at once. */
  #waitUntilSaved(flight: Flight, then?: () => void): void {
    flight.isSaved = false;
    this.#parts.storage.whenSaved(() => {
      flight.isSaved = true;
      then?.();
      this.pump();
    });
  }

  #add(flight: Flight): void {
    this.#flights.set(flight.id, flight);
    if (!flight.delivery) return;
    this.#flightBytes += flight.delivery.message.size;
    this.#parts.memory.hold(flight.delivery.message);
  }

  #letGo({ message }: Delivery): void {
    this.#flightBytes -= message.size;
    this.#parts.memory.release(message);
  }

  #settle({ id, delivery, isOnWire }: Flight): void {
    if (!this.#flights.delete(id)) return;
    if (isOnWire) this.#countOnWire--;
    if (!delivery) return this.#queue.forgetRelease(id);
    this.#letGo(delivery);
    this.#queue.forget(delivery);
  }
}
