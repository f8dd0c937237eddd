import type { Delivery, DeliveryRow } from '../../routing/router.js';
import type { Journal } from './journal.js';
import type { MessageRows } from './message-rows.js';
import type { Rows } from '../store.js';

export interface DeliveryRowsParts {
  readonly journal: Journal;
  readonly messages: MessageRows;
  /** Of all stored queues together. */
  readonly totals: { storedBytes: number };
}

/** The rows of one session's deliveries, and the row that says how many of them are queued. */
export class DeliveryRows {
  /** Of those that have not been sent. */
  queuedMessages = 0;
  queuedBytes = 0;
  readonly #sessionId: number;
  readonly #parts: DeliveryRowsParts;
  /** The ids of rows, by packet id. */
  #releases: Map<number, number> | undefined;
  #hasCountRow = false;
  #isBeingSwept = false;

  constructor(sessionId: number, parts: DeliveryRowsParts) {
    this.#sessionId = sessionId;
    this.#parts = parts;
  }

  restoreCount({ messages, bytes }: Rows['queues']): void {
    this.queuedMessages = messages;
    this.queuedBytes = bytes;
    this.#parts.totals.storedBytes += bytes;
    this.#hasCountRow = true;
  }

  restoreRelease(packetId: number, rowId: number): void {
    (this.#releases ??= new Map()).set(packetId, rowId);
  }

  /** With a packet id, it is in flight from the start. */
  add(delivery: Delivery, packetId: number | null): DeliveryRow {
    const { journal, messages } = this.#parts;
    const message = messages.refer(delivery.message);
    const place = packetId === null ? 'window' : 'flight';
    const row: DeliveryRow = { id: journal.newId(), message, bytes: delivery.message.size, place };
    delivery.row = row;
    journal.put('deliveries', row.id, this.#toColumns(delivery, row, packetId), true);
    if (packetId === null) this.count(1, row.bytes);
    return row;
  }

  /** The delivery leaves memory, and will be read again in its turn. */
  spill(row: DeliveryRow): void {
    row.place = 'disk';
    this.#parts.messages.spill(row.message);
  }

  markSent(delivery: Delivery, row: DeliveryRow, packetId: number): void {
    row.place = 'flight';
    this.count(-1, -row.bytes);
    this.#parts.journal.put('deliveries', row.id, this.#toColumns(delivery, row, packetId), false);
  }

  markReleased(delivery: Delivery, packetId: number): void {
    const { row } = delivery;
    if (!row) return;
    const columns = { ...this.#toColumns(delivery, row, packetId), message_id: null };
    this.#parts.journal.put('deliveries', row.id, columns, false);
    this.#parts.messages.letGo(row.message);
    this.restoreRelease(packetId, row.id);
    delivery.row = undefined;
  }

  remove(delivery: Delivery): void {
    const { row } = delivery;
    if (!row) return;
    delivery.row = undefined;
    this.#parts.journal.remove('deliveries', row.id);
    this.#parts.messages.letGo(row.message, row.place === 'disk' ? 'onDisk' : 'inMemory');
    if (row.place !== 'flight') this.count(-1, -row.bytes);
  }

  removeRelease(packetId: number): void {
    this.#parts.journal.remove('deliveries', this.#releases?.get(packetId));
    this.#releases?.delete(packetId);
  }

  /** The count's row stays during a sweep, so that the next broker finishes one that is cut off. */
  setBeingSwept(isBeingSwept: boolean): void {
    this.#isBeingSwept = isBeingSwept;
    if (isBeingSwept) this.count(0, 0);
    else this.count(-this.queuedMessages, -this.queuedBytes);
  }

  count(moreMessages: number, moreBytes: number): void {
    const { journal, totals } = this.#parts;
    const messages = (this.queuedMessages += moreMessages);
    const bytes = (this.queuedBytes += moreBytes);
    const hadRow = this.#hasCountRow;
    totals.storedBytes += moreBytes;
    this.#hasCountRow = messages > 0 || this.#isBeingSwept;
    if (this.#hasCountRow) journal.put('queues', this.#sessionId, { messages, bytes }, !hadRow);
    else if (hadRow) journal.remove('queues', this.#sessionId);
  }

  #toColumns(
    { qos, retain, ids, sharedAs }: Delivery,
    { message, bytes }: DeliveryRow,
    packetId: number | null,
  ): Rows['deliveries'] {
    return {
      session_id: this.#sessionId,
      message_id: message.id,
      qos,
      retain: Number(retain),
      identifiers: ids?.join() ?? null,
      shared_as: sharedAs ?? null,
      packet_id: packetId,
      bytes,
    };
  }
}
