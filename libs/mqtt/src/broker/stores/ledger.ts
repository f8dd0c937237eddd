import type { BrokerMessage } from '../broker-message.js';
import type { Delivery, Subscription } from '../routing/router.js';
import type { Session } from '../sessions/session.js';
import type { Will } from '../sessions/will.js';
import { toColumns } from '../../sql/content-columns.js';
import type { Journal } from './journal.js';
import type { Rows, Table } from './store.js';

/** Puts each change of the broker's state into the journal, as rows. */
export class Ledger {
  readonly #journal: Journal;

  constructor(journal: Journal) {
    this.#journal = journal;
  }

  newId(): number {
    return this.#journal.newId();
  }

  remove(table: Table, id: number | undefined): void {
    if (id !== undefined) this.#journal.remove(table, id);
  }

  saveSession({ rowId, id, user, expirySeconds }: Session, leftAt: number | undefined): void {
    if (rowId === undefined) return;
    this.#journal.put(
      'sessions',
      rowId,
      {
        client_id: id,
        user_name: user ?? null,
        expiry_seconds: expirySeconds,
        left_at: leftAt ?? null,
      },
      false,
    );
  }

  /** Gives the id of the row. */
  saveClock(rowId: number | undefined, state: string): number {
    const id = rowId ?? this.newId();
    this.#journal.put('clock', id, { state }, rowId === undefined);
    return id;
  }

  saveWill(will: Will): void {
    const { content, client, delaySeconds, dueAt, rowId } = will;
    const row = {
      ...toColumns(content),
      client_id: client.id,
      user_name: client.user ?? null,
      delay_seconds: delaySeconds,
      due_at: dueAt ?? null,
    };
    this.#journal.put('wills', (will.rowId ??= this.newId()), row, rowId === undefined);
  }

  addSubscription(
    sessionId: number,
    { filter, qos, noLocal, retainAsPublished, ids }: Subscription,
  ): number {
    return this.#add('subscriptions', {
      session_id: sessionId,
      topic_filter: filter,
      qos,
      no_local: Number(noLocal),
      retain_as_published: Number(retainAsPublished),
      identifier: ids?.[0] ?? null,
    });
  }

  addReceipt(sessionId: number, packetId: number, message: BrokerMessage): number {
    const id = this.#add('receipts', { session_id: sessionId, packet_id: packetId });
    this.#journal.ifRefused(message, () => this.remove('receipts', id));
    return id;
  }

  addRetained(message: BrokerMessage): void {
    this.#journal.put('retained', this.#refer(message), {}, true);
  }

  removeRetained(message: BrokerMessage): void {
    this.remove('retained', message.stored?.id);
    this.#letGo(message);
  }

  addDelivery(sessionId: number, delivery: Delivery): void {
    this.#refer(delivery.message);
    delivery.rowId = this.#add('deliveries', toRow(sessionId, delivery, null));
    this.#journal.ifRefused(delivery.message, () => this.removeDelivery(delivery));
  }

  markSent(sessionId: number, delivery: Delivery, packetId: number): void {
    if (delivery.rowId !== undefined)
      this.#journal.put('deliveries', delivery.rowId, toRow(sessionId, delivery, packetId), false);
  }

  /** Gives the row, which no longer needs its message. */
  markReleased(sessionId: number, delivery: Delivery, packetId: number): number | undefined {
    const { rowId } = delivery;
    if (rowId === undefined) return undefined;
    this.#journal.put(
      'deliveries',
      rowId,
      { ...toRow(sessionId, delivery, packetId), message_id: null },
      false,
    );
    this.#letGo(delivery.message);
    delivery.rowId = undefined;
    return rowId;
  }

  removeDelivery(delivery: Delivery): void {
    if (delivery.rowId === undefined) return;
    this.remove('deliveries', delivery.rowId);
    this.#letGo(delivery.message);
    delivery.rowId = undefined;
  }

  #add<T extends Table>(table: T, row: Rows[T]): number {
    const id = this.newId();
    this.#journal.put(table, id, row, true);
    return id;
  }

  #refer(message: BrokerMessage): number {
    message.stored ??= {
      id: this.#add('messages', { ...toColumns(message), received_at: message.receivedAt }),
      references: 0,
    };
    message.stored.references++;
    return message.stored.id;
  }

  #letGo(message: BrokerMessage): void {
    if (!message.stored || --message.stored.references > 0) return;
    this.remove('messages', message.stored.id);
    message.stored = undefined;
  }
}

function toRow(
  sessionId: number,
  { message, qos, retain, ids, sharedAs }: Delivery,
  packetId: number | null,
): Rows['deliveries'] {
  return {
    session_id: sessionId,
    message_id: message.stored?.id ?? null,
    qos,
    retain: Number(retain),
    identifiers: ids?.join() ?? null,
    shared_as: sharedAs ?? null,
    packet_id: packetId,
  };
}
