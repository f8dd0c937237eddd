import type { Content } from '../../codec/packets.js';
import type { BrokerMessage } from '../broker-message.js';
import type { Verdict } from '../hooks.js';
import type { DeliveryQueue } from '../queues/delivery-queue.js';
import type { Subscription } from '../routing/router.js';
import type { RetainedStore } from './retained-store.js';

export interface SessionOwner {
  readonly id: string;
  readonly user: string | undefined;
}

export interface WillState {
  readonly content: Content;
  readonly client: SessionOwner;
  readonly delaySeconds: number;
  readonly dueAt: number | undefined;
}

/** Takes note of the changes to one session. */
export interface SessionRecord {
  /** Whether it outlives the process. */
  readonly isStored: boolean;
  readonly queue: DeliveryQueue;
  /** `leftAt` is absent while the client is connected. */
  save(expirySeconds: number, leftAt: number | undefined): void;
  /** In place of any with the same filter. */
  addSubscription(subscription: Subscription): void;
  removeSubscription(filter: string): void;
  /** It is stored by the same commit as the message, or not at all. */
  addReceipt(packetId: number, message: BrokerMessage): void;
  removeReceipt(packetId: number): void;
  remove(): void;
}

/** Where the parts of a broker keep their state: in memory, or in a store. */
export interface Storage {
  readonly isDurable: boolean;
  readonly retained: RetainedStore;
  /** While this holds, a new message waits for `whenReady`. */
  readonly isBehind: boolean;
  readonly lastError: unknown;
  /** Gives the reason code for its acknowledgement. */
  addMessage(message: BrokerMessage): Verdict;
  /** For a session that outlives its connection. */
  addSession(owner: SessionOwner): SessionRecord;
  saveWill(will: WillState): void;
  removeWill(will: WillState): void;
  /** Calls back once all changes so far are stored, which may be at once. */
  whenSaved(callback: () => void): void;
  /** Calls back in the order of asking, once it takes another message, which may be at once. */
  whenReady(callback: () => void): void;
  close(): void;
}

export function saved(storage: Pick<Storage, 'whenSaved'>): Promise<void> {
  return new Promise((resolve) => storage.whenSaved(resolve));
}
