import type { BrokerMessage } from '../../broker-message.js';
import type { Subscription } from '../../routing/router.js';
import type { SessionOwner, SessionRecord } from '../storage.js';
import type { Journal } from './journal.js';
import type { StoredQueue } from './stored-queue.js';

/** Puts each change of a persistent session into the journal, as rows. */
export class StoredSession implements SessionRecord {
  readonly isStored = true;
  readonly queue: StoredQueue;
  /** The ids of rows, by filter. */
  readonly subscriptions = new Map<string, number>();
  readonly #id: number;
  readonly #owner: SessionOwner;
  readonly #journal: Journal;
  /** The ids of rows, by packet id. */
  #receipts: Map<number, number> | undefined;

  constructor(id: number, owner: SessionOwner, queue: StoredQueue, journal: Journal) {
    this.#id = id;
    this.#owner = { id: owner.id, user: owner.user };
    this.queue = queue;
    this.#journal = journal;
  }

  save(expirySeconds: number, leftAt: number | undefined): void {
    const row = {
      client_id: this.#owner.id,
      user_name: this.#owner.user ?? null,
      expiry_seconds: expirySeconds,
      left_at: leftAt ?? null,
    };
    this.#journal.put('sessions', this.#id, row, false);
  }

  addSubscription({ filter, qos, noLocal, retainAsPublished, ids }: Subscription): void {
    this.removeSubscription(filter);
    const id = this.#journal.add('subscriptions', {
      session_id: this.#id,
      topic_filter: filter,
      qos,
      no_local: Number(noLocal),
      retain_as_published: Number(retainAsPublished),
      identifier: ids?.[0] ?? null,
    });
    this.subscriptions.set(filter, id);
  }

  removeSubscription(filter: string): void {
    this.#journal.remove('subscriptions', this.subscriptions.get(filter));
    this.subscriptions.delete(filter);
  }

  addReceipt(packetId: number, message: BrokerMessage): void {
    const id = this.#journal.add('receipts', { session_id: this.#id, packet_id: packetId });
    this.restoreReceipt(packetId, id);
    this.#journal.ifRefused(message, () => {
      if (this.#receipts?.get(packetId) === id) this.removeReceipt(packetId);
    });
  }

  restoreReceipt(packetId: number, rowId: number): void {
    (this.#receipts ??= new Map()).set(packetId, rowId);
  }

  removeReceipt(packetId: number): void {
    this.#journal.remove('receipts', this.#receipts?.get(packetId));
    this.#receipts?.delete(packetId);
  }

  remove(): void {
    this.#journal.remove('sessions', this.#id);
  }
}
