import type { Timer } from '@ferrule/base';
import { REASON } from '../../codec/reasons.js';
import type { BrokerMessage } from '../broker-message.js';
import type { BrokerCore } from '../core.js';
import {
  TABLES,
  type BrokerStore,
  type Change,
  type Changes,
  type Commit,
  type Rows,
  type Snapshot,
  type Table,
} from './store.js';

/** What one commit stores. */
class Batch {
  readonly changes: Changes = new Map();
  readonly messages: BrokerMessage[] = [];
  waiters: (() => void)[] = [];
  bytes = 0;
  settle!: (reason: number) => void;
  readonly verdict = new Promise<number>((resolve) => (this.settle = resolve));

  changesOf(table: Table): Map<number, Change> {
    const changes = this.changes.get(table) ?? new Map<number, Change>();
    this.changes.set(table, changes);
    return changes;
  }
}

// Past these, each publisher waits for its last message before it may send another.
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
  readonly #store: BrokerStore;
  readonly #core: BrokerCore;
  /** Each takes back what was recorded for a message, should that be refused. */
  readonly #undoers = new Map<BrokerMessage, (() => void)[]>();
  #write!: Commit;
  #filling: Batch | undefined;
  #committing: Batch | undefined;
  #retry: Timer | undefined;
  #retryMs = FIRST_RETRY_MS;
  #lastId = 0;
  #isClosed = false;

  constructor(store: BrokerStore, core: BrokerCore) {
    this.#store = store;
    this.#core = core;
  }

  get isBehind(): boolean {
    const batch = this.#filling;
    return (
      batch !== undefined &&
      (batch.messages.length >= MAX_WAITING_MESSAGES || batch.bytes >= MAX_WAITING_BYTES)
    );
  }

  async load(): Promise<Snapshot> {
    const { snapshot, commit } = await this.#store.open(this.#core.log);
    this.#write = commit;
    this.#lastId = Math.max(...TABLES.map((table) => snapshot[table].at(-1)?.id ?? 0));
    return snapshot;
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

  put<T extends Table>(table: T, id: number, row: Rows[T], isNew: boolean): void {
    const changes = this.#batch.changesOf(table);
    changes.set(id, { row, isNew: changes.get(id)?.isNew ?? isNew });
  }

  remove(table: Table, id: number): void {
    const changes = this.#batch.changesOf(table);
    // What comes and goes between two commits never reaches the store.
    if (changes.get(id)?.isNew) changes.delete(id);
    else changes.set(id, { row: undefined, isNew: false });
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

  get #batch(): Batch {
    if (!this.#filling && !this.#committing) this.#startSoon();
    return (this.#filling ??= new Batch());
  }

  /** All that the sockets have ready in this turn joins the batch. */
  #startSoon(): void {
    this.#retry?.cancel();
    this.#retry = undefined;
    setImmediate(() => void this.#commit());
  }

  async #commit(): Promise<void> {
    const batch = this.#filling;
    if (!batch || this.#committing || this.#isClosed) return;
    this.#filling = undefined;
    this.#committing = batch;
    try {
      if (await this.#write(batch.changes, batch.messages)) this.#noteSuccess();
    } catch (error) {
      return this.#recover(batch, error);
    }
    this.#settleMessages(batch, true);
    this.#committing = undefined;
    if (this.#filling) this.#startSoon();
    for (const callback of batch.waiters) callback();
  }

  #recover(failed: Batch, error: unknown): void {
    const { stats, log, clock } = this.#core;
    if (!stats.isStoreFailing)
      log.error({ err: error }, 'messages cannot be stored, so none is acknowledged');
    stats.isStoreFailing = true;
    this.lastError = error;
    const refused = [failed];
    if (this.#filling && wouldOvertake(this.#filling, failed)) {
      refused.push(this.#filling);
      this.#filling = undefined;
    }
    const next = this.#batch;
    for (const batch of [...refused].reverse()) this.#carryOver(batch, next);
    for (const batch of refused) this.#settleMessages(batch, false);
    this.#committing = undefined;
    if (next.messages.length > 0) return this.#startSoon();
    if (!this.#isClosed) this.#retry = clock.setTimer(this.#retryMs, () => this.#startSoon());
    this.#retryMs = Math.min(2 * this.#retryMs, LAST_RETRY_MS);
  }

  #carryOver(failed: Batch, next: Batch): void {
    for (const [table, changes] of failed.changes) {
      const newer = next.changesOf(table);
      // A commit that reports a failure may still have happened, so no row counts as new.
      for (const [id, change] of changes)
        newer.set(id, { row: (newer.get(id) ?? change).row, isNew: false });
    }
    next.waiters = [...failed.waiters, ...next.waiters];
  }

  #settleMessages(batch: Batch, isStored: boolean): void {
    for (const message of batch.messages) {
      message.fate = isStored || message.ifUnstored === 'stays' ? 'taken' : 'refused';
      if (message.fate === 'refused') for (const undo of this.#undoers.get(message) ?? []) undo();
      this.#undoers.delete(message);
      if (message.retain) this.#core.retained.settle(message);
    }
    batch.settle(isStored ? REASON.success : REASON.unspecifiedError);
  }

  #noteSuccess(): void {
    const { stats, log } = this.#core;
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
