import type { Logger } from '@ferrule/base';
import type { JobLocks } from '../storage/job-locks.js';
import type { Storage } from '../storage/open-storage.js';
import type { Batches } from './batches.js';
import { moveCursor, readCursors, type Cursor } from './cursors.js';
import type { LogReader, Save } from './log-reader.js';

export interface LoopParts {
  storage: Storage;
  locks: JobLocks;
  batches: Batches;
  log: Logger;
}

// Messages gather meanwhile, since a batch costs far less for each than single ones do.
const IDLE_MS = 250;
const RETRY_MS = 1000;

/** The cursor has changed under a transaction, which is rolled back. */
class Superseded extends Error {}

/** Feeds one reader, for as long as this gateway has the job. */
export class ReaderLoop {
  /** Why the last round failed, if it did. */
  failure: unknown;
  readonly #reader: LogReader;
  readonly #parts: LoopParts;
  readonly #stopper = new AbortController();
  readonly #running: Promise<void>;
  /** What the reader's memory matches. */
  #expected: Pick<Cursor, 'lastId' | 'epoch'> | undefined;
  #isWoken = false;
  #endPause: (() => void) | undefined;

  constructor(reader: LogReader, parts: LoopParts) {
    this.#reader = reader;
    this.#parts = parts;
    this.#running = this.#run();
  }

  wake(): void {
    if (this.failure !== undefined) return;
    this.#isWoken = true;
    this.#endPause?.();
  }

  close(): Promise<void> {
    this.#stopper.abort();
    this.#endPause?.();
    return this.#running;
  }

  async #run(): Promise<void> {
    const { signal } = this.#stopper;
    const { log } = this.#parts;
    const { name } = this.#reader;
    while (!signal.aborted) {
      let pauseMs = 0;
      try {
        if (!(await this.#round(signal)) && !this.#isWoken) pauseMs = IDLE_MS;
        if (this.failure !== undefined) log.info(`the reader ${name} goes on`);
        this.failure = undefined;
      } catch (err) {
        this.#expected = undefined;
        if (err instanceof Superseded || signal.aborted) continue;
        if (this.failure === undefined)
          log.warn({ err }, `the reader ${name} failed, and is tried again`);
        this.failure = err;
        pauseMs = RETRY_MS;
      }
      if (pauseMs > 0 && !signal.aborted) await this.#pause(pauseMs);
    }
  }

  /** True if there is more to do. */
  async #round(signal: AbortSignal): Promise<boolean> {
    const { storage, locks, batches } = this.#parts;
    const reader = this.#reader;
    const isAwaited = this.#isWoken;
    this.#isWoken = false;
    if (!(await locks.holds(`reader ${reader.name}`))) {
      this.#expected = undefined;
      return false;
    }
    const lookedAt = Date.now();
    const cursors = await readCursors(storage.reads);
    const cursor = cursors.find(({ name }) => name === reader.name) as Cursor;
    const { lastId, epoch, newestId } = cursor;
    if (this.#expected?.lastId !== lastId || this.#expected.epoch !== epoch) await reader.reset();
    this.#expected = cursor;
    const commit = (save: Save): Promise<void> => this.#commit(cursor, lastId, save);
    const caughtUpAt = lastId >= newestId ? lookedAt : undefined;
    const hasWork = (await reader.work?.({ lastId, caughtUpAt, commit }, signal)) ?? false;
    if (lastId >= newestId) return hasWork;
    const batch = await batches.after(cursor);
    const save = batch.messages.length > 0 ? await reader.read(batch.messages, signal) : undefined;
    await this.#commit(cursor, batch.lastId, save);
    // A batch that another reader has read may end early. The rest can gather, unless one waits.
    if (isAwaited && batch.lastId < newestId) this.#isWoken = true;
    return hasWork || batch.isFull;
  }

  async #commit(cursor: Cursor, lastId: number, save: Save | undefined): Promise<void> {
    await this.#parts.storage.writes.transaction(async (tx) => {
      if (!(await moveCursor(tx, cursor, lastId))) throw new Superseded();
      await save?.(tx);
    });
    this.#expected = { lastId, epoch: cursor.epoch };
  }

  #pause(ms: number): Promise<void> {
    return new Promise((resolve) => {
      const timer = setTimeout(resolve, ms);
      this.#endPause = () => (clearTimeout(timer), resolve());
    });
  }
}
