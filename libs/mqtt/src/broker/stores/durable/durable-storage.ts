import { toColumns } from '../../../sql/content-columns.js';
import type { Basics } from '../../basics.js';
import type { BrokerMessage } from '../../broker-message.js';
import type { MemoryQueueParts } from '../../queues/memory-queue.js';
import type { SessionOwner, Storage, WillState } from '../storage.js';
import { Journal } from './journal.js';
import { MessageRows } from './message-rows.js';
import { QueueReader } from './queue-reader.js';
import type { OpenStore } from '../store.js';
import { StoredQueue, type StoredQueueParts } from './stored-queue.js';
import { StoredRetained } from './stored-retained.js';
import { StoredSession } from './stored-session.js';

/** The storage of a broker that has a store. Changes go through the journal, as rows. */
export class DurableStorage implements Storage {
  readonly isDurable = true;
  readonly retained: StoredRetained;
  /** The ids of their rows. */
  readonly wills = new Map<WillState, number>();
  readonly #journal: Journal;
  readonly #reader: QueueReader;
  readonly #queueParts: StoredQueueParts;
  #lastSweep = Promise.resolve();

  constructor(
    store: OpenStore,
    parts: Basics & MemoryQueueParts,
    onRetainedSettled: (message: BrokerMessage) => void,
  ) {
    const journal = (this.#journal = new Journal(store, parts, onRetainedSettled));
    const reader = (this.#reader = new QueueReader(store, parts));
    const messages = new MessageRows(journal);
    this.retained = new StoredRetained(journal, messages);
    this.#queueParts = {
      ...parts,
      ...{ journal, reader, messages, totals: { storedBytes: 0, windowBytes: 0 } },
      inTurn: (sweep) => (this.#lastSweep = this.#lastSweep.then(sweep)),
    };
  }

  get isBehind(): boolean {
    return this.#journal.isBehind;
  }

  get lastError(): unknown {
    return this.#journal.lastError;
  }

  addMessage(message: BrokerMessage): Promise<number> {
    return this.#journal.addMessage(message);
  }

  /** With an id, it is a session that the store already lists. */
  addSession(owner: SessionOwner, id: number = this.#journal.newId()): StoredSession {
    return new StoredSession(id, owner, this.queueOf(id), this.#journal);
  }

  queueOf(sessionId: number): StoredQueue {
    return new StoredQueue(sessionId, this.#queueParts);
  }

  saveWill(will: WillState): void {
    const { content, client, delaySeconds, dueAt } = will;
    const row = {
      ...toColumns(content),
      client_id: client.id,
      user_name: client.user ?? null,
      delay_seconds: delaySeconds,
      due_at: dueAt ?? null,
    };
    const id = this.wills.get(will);
    if (id === undefined) this.wills.set(will, this.#journal.add('wills', row));
    else this.#journal.put('wills', id, row, false);
  }

  removeWill(will: WillState): void {
    this.#journal.remove('wills', this.wills.get(will));
    this.wills.delete(will);
  }

  /** Gives the id of the row. */
  saveClock(rowId: number | undefined, state: string): number {
    if (rowId === undefined) return this.#journal.add('clock', { state });
    this.#journal.put('clock', rowId, { state }, false);
    return rowId;
  }

  whenSaved(callback: () => void): void {
    this.#journal.whenSaved(callback);
  }

  whenReady(callback: () => void): void {
    this.#journal.whenReady(callback);
  }

  close(): void {
    this.#journal.close();
    this.#reader.close();
  }
}
