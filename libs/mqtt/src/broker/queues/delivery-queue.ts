import type { Delivery } from '../routing/router.js';

/** A message that was in flight when an earlier broker stopped. */
export interface StoredFlight {
  packetId: number;
  /** Absent for QoS 2 after its PUBREC. */
  delivery: Delivery | undefined;
}

/** The deliveries that wait for one subscriber, oldest first, and the record of those in flight. */
export interface DeliveryQueue {
  /** Whether deliveries at QoS 1 and 2 outlive the process. */
  readonly isStored: boolean;
  /** These two leave out what is set aside. */
  readonly length: number;
  readonly bytes: number;
  /** Called when `peek` may give what it could not before. */
  onRefill: (() => void) | undefined;

  /** Names the limit for all queues together that has no room for it, if there is one. */
  limitReachedBy(delivery: Delivery): string | undefined;
  push(delivery: Delivery): void;
  /** Gives nothing while the oldest is not in memory. Unless connected, it may lack its payload. */
  peek(): Delivery | undefined;
  /** Takes what `peek` has just given. Follow it with `markSent` or `forget`. */
  shift(): void;
  /** Keeps what `peek` has just given out of the way, until `bringBack`. */
  setAside(): void;
  bringBack(): void;
  /** Only for a connected subscriber is the queue read ahead unasked. */
  setConnected(isConnected: boolean): void;
  /** Asks for so many of the oldest, if none is in memory. */
  lookAhead(count: number): void;
  /** Gives a promise if that takes time. */
  withdraw(isWithdrawn: (delivery: Delivery) => boolean): Promise<void> | undefined;
  /** Ends the queue, and offers each delivery that may still go to somebody else. */
  end(passOn: (delivery: Delivery) => void): Promise<void> | undefined;

  /** Gives a promise while the flights of an earlier broker have yet to be restored. */
  loadFlights(restore: (flight: StoredFlight) => void): Promise<void> | undefined;
  /** Also for a delivery that was never queued. */
  markSent(delivery: Delivery, packetId: number): void;
  /** From now on the packet id stands for it. */
  markReleased(delivery: Delivery, packetId: number): void;
  forget(delivery: Delivery): void;
  forgetRelease(packetId: number): void;
}
