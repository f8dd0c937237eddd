import { systemClock, waitFor } from '@ferrule/base/internal';
import { HttpError } from '@ferrule/http';
import { decodeRecord, encodeRecord, type SessionRecord } from '../record.js';
import type { SessionEntry, SessionTable } from './store.js';

export interface Rewrite {
  before: SessionRecord;
  after: SessionRecord | undefined;
}

/** The sessions on a table. A write that lost a race is made again on top of the winner's. */
export class ServerRecords {
  readonly #table: SessionTable;
  readonly #timeoutMs: number;
  /** The last write in line for each session, so that only processes race, and not requests. */
  readonly #lines = new Map<string, Promise<unknown>>();

  constructor(table: SessionTable, timeoutMs: number) {
    this.#table = table;
    this.#timeoutMs = timeoutMs;
  }

  async load(id: string): Promise<SessionRecord | undefined> {
    return (await this.#inTime(this.#read(id)))?.record;
  }

  create(id: string, record: SessionRecord): Promise<boolean> {
    return this.#inTime(this.#table.add(toEntry(id, record, 1)));
  }

  /** Stores what `next` makes of a session, or removes it. It never brings one back that is gone. */
  rewrite(
    id: string,
    newId: string,
    next: (record: SessionRecord) => SessionRecord | undefined,
  ): Promise<Rewrite | undefined> {
    let isAwaited = true;
    const write = async (): Promise<Rewrite | undefined> => {
      while (isAwaited) {
        const found = await this.#read(id);
        if (!found || !isAwaited) break;
        const old = { id, revision: found.revision };
        const after = next(found.record);
        if (after === found.record && newId === id) return { before: after, after };
        const isWritten = await (after
          ? this.#table.replace(old, toEntry(newId, after, old.revision + 1))
          : this.#table.remove(old));
        if (isWritten) return { before: found.record, after };
      }
      return undefined;
    };
    const written = this.#inTime((this.#lines.get(id) ?? Promise.resolve()).then(write));
    const leaveLine = (): void => {
      isAwaited = false;
      if (this.#lines.get(id) === turn) this.#lines.delete(id);
    };
    const turn = written.then(leaveLine, leaveLine);
    this.#lines.set(id, turn);
    return written;
  }

  async lastToExpire(): Promise<SessionRecord | undefined> {
    const data = this.#table.lastToExpire && (await this.#inTime(this.#table.lastToExpire()));
    return data === undefined ? undefined : decodeRecord(data);
  }

  /** Removes what has expired. Of several processes, only one is told of each session. */
  async sweep(
    now: number,
    signal: AbortSignal,
    onRemoved: (id: string, record: SessionRecord | undefined) => void,
  ): Promise<void> {
    for await (const entry of this.#table.expired(now)) {
      if (signal.aborted) return;
      const record = decodeRecord(entry.data);
      // It may have been renewed since it was listed.
      if (record && record.expiresAt > now) continue;
      if (await this.#table.remove(entry)) onRemoved(entry.id, record);
    }
  }

  async #read(id: string): Promise<{ record: SessionRecord; revision: number } | undefined> {
    const entry = await this.#table.read(id);
    const record = entry && decodeRecord(entry.data);
    return record && record.expiresAt > Date.now()
      ? { record, revision: entry.revision }
      : undefined;
  }

  #inTime<T>(work: Promise<T>): Promise<T> {
    const error = (): Error =>
      new HttpError(503, `The session store did not answer within ${this.#timeoutMs} ms.`, {
        code: 'SESSION_STORE_TIMEOUT',
      });
    return waitFor(work, { timeout: { clock: systemClock, ms: this.#timeoutMs, error } });
  }
}

function toEntry(id: string, record: SessionRecord, revision: number): SessionEntry {
  return { id, revision, expiresAt: record.expiresAt, data: encodeRecord(record) };
}
