import type { Timer } from '@ferrule/base';
import { Queue, runAsSharedWork } from '@ferrule/base/internal';
import { REASON } from '../../../codec/reasons.js';
import type { BrokerMessage } from '../../broker-message.js';
import type { Basics } from '../../basics.js';
import {
  isEmpty,
  type Change,
  type Changes,
  type Commit,
  type OpenStore,
  type Rows,
  type Table,
} from '../store.js';

type Parts = Pick<Basics, 'log' | 'clock' | 'stats'>;

/** What one commit stores. */
class Batch {
  readonly changes: Changes = new Map();
  readonly perhapsUnused = new Set<number>();
  messages: BrokerMessage[] = [];
  waiters: (() => void)[] = [];
  bytes = 0;
  /** Those that its own messages and clients have brought, and not a failed commit. */
  newRows = 0;
  doubtfulAbove: number | undefined;
  settle!: (reason: number) => void;
  verdict = new Promise<number>((resolve) => (this.settle = resolve));

  /** Keeps the changes, and takes new messages in place of those that have been settled. */
  startAnew(): void {
    this.messages = [];
    this.bytes = this.newRows = 0;
    this.verdict = new Promise((resolve) => (this.settle = resolve));
  }

  changesOf(table: Table): Map<number, Change> {
    let changes = this.changes.get(table);
    if (!changes) this.changes.set(table, (changes = new Map<number, Change>()));
    return changes;
  }
}

// Past these, publishers wait. One message may bring a row for each of thousands of sessions.
const MAX_WAITING_ROWS = 8192;
const MAX_WAITING_MESSAGES = 16_384;
const MAX_WAITING_BYTES = 32 * 1024 * 1024;
const FIRST_RETRY_MS = 50;
const LAST_RETRY_MS = 5000;

/**
 * Group commit: what changes while one transaction is being synced goes into the next. The state in
 * memory leads, so after a failure its changes are tried again, and only the new messages are refused.
 */
export class Journal {
  lastError: unknown;
  /** Counts the batches. What is changed under one number is stored by one commit. */
  batchNumber = 0;
  /** No row with a higher id is known to be stored. */
  lastSavedId: number;
  readonly #write: Commit;
  readonly #onRetainedSettled: (message: BrokerMessage) => void;
  readonly #publishers = new Queue<() => void>();
  readonly #parts: Parts;
  /** Each takes back what was recorded for a message, should that be refused. */
  readonly #undoers = new Map<BrokerMessage, (() => void)[]>();
  #filling: Batch | undefined;
  #committing: Batch | undefined;
  #retry: Timer | undefined;
  #retryMs = FIRST_RETRY_MS;
  #lastId: number;
  #isClosed = false;

  constructor(
    { commit, snapshot }: OpenStore,
    parts: Parts,
    onRetainedSettled: (message: BrokerMessage) => void,
  ) {
    this.#write = commit;
    this.#lastId = this.lastSavedId = snapshot.lastId;
    this.#parts = parts;
    this.#onRetainedSettled = onRetainedSettled;
  }

  get isBehind(): boolean {
    return this.#publishers.length > 0 || this.#isFull;
  }

  newId(): number {
    return ++this.#lastId;
  }

  /** Gives the reason code for its acknowledgement. */
  addMessage(message: BrokerMessage): Promise<number> {
    const batch = this.#batch;
    message.fate = 'pending';
    batch.messages.push(message);
    batch.bytes += message.size;
    // A publisher is not kept waiting for the next retry.
    if (this.#retry) this.#startSoon();
    return batch.verdict;
  }

  ifRefused(message: BrokerMessage, undo: () => void): void {
    if (message.fate === 'pending' && !this.#undoers.get(message)?.push(undo))
      this.#undoers.set(message, [undo]);
  }

  /** Gives the id of the new row. */
  add<T extends Table>(table: T, row: Rows[T]): number {
    const id = this.newId();
    this.put(table, id, row, true);
    return id;
  }

  put<T extends Table>(table: T, id: number, row: Rows[T], isNew: boolean): void {
    const batch = this.#batch;
    const changes = batch.changesOf(table);
    const earlier = changes.get(id);
    if (earlier) return void (earlier.row = row);
    changes.set(id, { row, isNew });
    if (isNew) batch.newRows++;
  }

  remove(table: Table, id: number | undefined): void {
    if (id === undefined) return;
    const changes = this.#batch.changesOf(table);
    // What comes and goes between two commits never reaches the store.
    if (changes.get(id)?.isNew) changes.delete(id);
    else changes.set(id, { row: undefined, isNew: false });
  }

  removeMessage(id: number): void {
    this.remove('messages', id);
    this.#batch.perhapsUnused.delete(id);
  }

  removeIfUnused(messageId: number): void {
    this.#batch.perhapsUnused.add(messageId);
  }

  whenReady(callback: () => void): void {
    if (this.isBehind) this.#publishers.push(callback);
    else callback();
  }

  whenSaved(callback: () => void): void {
    const batch = this.#filling ?? this.#committing;
    if (batch) batch.waiters.push(callback);
    else callback();
  }

  close(): void {
    this.#isClosed = true;
    this.#retry?.cancel();
  }

  get #isFull(): boolean {
    const batch = this.#filling;
    return (
      batch !== undefined &&
      (batch.messages.length >= MAX_WAITING_MESSAGES ||
        batch.bytes >= MAX_WAITING_BYTES ||
        batch.newRows >= MAX_WAITING_ROWS)
    );
  }

  #admitSoon(): void {
    if (this.#publishers.length === 0) return;
    setImmediate(() => {
      while (this.#publishers.length > 0 && !this.#isFull) this.#publishers.shift()?.();
    });
  }

  get #batch(): Batch {
    if (!this.#filling && !this.#committing) this.#startSoon();
    return (this.#filling ??= new Batch());
  }

  /** All that the sockets have ready in this turn joins the batch. */
  #startSoon(): void {
    this.#retry?.cancel();
    this.#retry = undefined;
    setImmediate(() => void runAsSharedWork(() => this.#commit()));
  }

  async #commit(): Promise<void> {
    const batch = this.#filling;
    if (!batch || this.#committing || this.#isClosed) return;
    this.#committing = batch;
    let lastId = 0;
    // What arrives while the transaction opens joins it. Clients answer their acknowledgements
    // just then, and would otherwise stay split over two commits for good.
    const seal = (): void => {
      if (this.#filling !== batch) return;
      this.#filling = undefined;
      this.batchNumber++;
      lastId = this.#lastId;
      this.#admitSoon();
    };
    try {
      if (await this.#write(batch, seal)) this.#noteSuccess();
    } catch (error) {
      seal();
      return this.#recover(batch, error);
    }
    this.lastSavedId = lastId;
    this.#settleMessages(batch, true);
    this.#committing = undefined;
    if (this.#filling) this.#startSoon();
    for (const callback of batch.waiters) callback();
  }

  #recover(failed: Batch, error: unknown): void {
    const { stats, log, clock } = this.#parts;
    if (!stats.isStoreFailing)
      log.error({ err: error }, 'messages cannot be stored, so none is acknowledged');
    stats.isStoreFailing = true;
    this.lastError = error;
    const next = this.#batch;
    this.#carryOver(failed, next);
    const isNextRefused = wouldOvertake(next, failed);
    this.#settleMessages(failed, false);
    if (isNextRefused) {
      this.#settleMessages(next, false);
      next.startAnew();
      this.#admitSoon();
    }
    this.#committing = undefined;
    if (next.messages.length > 0) return this.#startSoon();
    if (!this.#isClosed) this.#retry = clock.setTimer(this.#retryMs, () => this.#startSoon());
    this.#retryMs = Math.min(2 * this.#retryMs, LAST_RETRY_MS);
  }

  #carryOver(failed: Batch, next: Batch): void {
    // A commit that reports a failure may still have happened. Its new rows are removed by their
    // range, since a note for each would pile up for as long as the store fails.
    if (failed.doubtfulAbove !== undefined || !isEmpty(failed))
      next.doubtfulAbove = this.lastSavedId;
    for (const [table, changes] of failed.changes) {
      const newer = next.changesOf(table);
      for (const [id, change] of changes) {
        const { row } = newer.get(id) ?? change;
        const isNew = id > this.lastSavedId;
        if (isNew && !row) newer.delete(id);
        else newer.set(id, { row, isNew });
      }
    }
    for (const id of failed.perhapsUnused) next.perhapsUnused.add(id);
    next.waiters = [...failed.waiters, ...next.waiters];
  }

  #settleMessages(batch: Batch, isStored: boolean): void {
    for (const message of batch.messages) {
      message.fate = isStored || message.ifUnstored === 'stays' ? 'taken' : 'refused';
      if (message.fate === 'refused') for (const undo of this.#undoers.get(message) ?? []) undo();
      this.#undoers.delete(message);
      if (message.retain) this.#onRetainedSettled(message);
    }
    batch.settle(isStored ? REASON.success : REASON.unspecifiedError);
  }

  #noteSuccess(): void {
    const { stats, log } = this.#parts;
    if (stats.isStoreFailing) log.info('messages are being stored again');
    stats.isStoreFailing = false;
    this.#retryMs = FIRST_RETRY_MS;
  }
}

/** Whether the later batch has a message of a client that will resend one of the failed batch. */
function wouldOvertake(later: Batch, failed: Batch): boolean {
  const resendersOf = ({ messages }: Batch): (string | undefined)[] =>
    messages.filter(({ ifUnstored }) => ifUnstored === 'resent').map(({ clientId }) => clientId);
  const resenders = new Set(resendersOf(failed));
  return resendersOf(later).some((clientId) => resenders.has(clientId));
}
