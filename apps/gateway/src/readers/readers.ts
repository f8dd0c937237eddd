import { setTimeout as sleep } from 'node:timers/promises';
import type { Logger } from '@ferrule/base';
import { readPage } from '../history/reader.js';
import { JobLocks } from '../storage/job-locks.js';
import type { Storage } from '../storage/open-storage.js';
import { Batches } from './batches.js';
import { addCursor, readCursors, type Cursor } from './cursors.js';
import type { LogReader } from './log-reader.js';
import { ReaderLoop, type LoopParts } from './reader-loop.js';

export interface WaitOptions {
  /** Only the messages of this filter count. */
  topic?: string | undefined;
  timeoutMs?: number | undefined;
  signal: AbortSignal;
}

const FIRST_LOOK_MS = 2;
const LONGEST_LOOK_MS = 50;

/** The readers of the log. Every gateway starts the same ones, and one at a time runs each. */
export class Readers {
  readonly locks: JobLocks;
  readonly #parts: LoopParts;
  readonly #loops = new Map<string, ReaderLoop>();

  constructor(storage: Storage, log: Logger) {
    this.locks = new JobLocks(storage);
    this.#parts = { storage, log, locks: this.locks, batches: new Batches(storage) };
  }

  get names(): string[] {
    return [...this.#loops.keys()];
  }

  async start(reader: LogReader): Promise<void> {
    const { reads, writes } = this.#parts.storage;
    if (!(await readCursors(reads)).some(({ name }) => name === reader.name))
      await writes.transaction((tx) => addCursor(tx, reader));
    this.#loops.set(reader.name, new ReaderLoop(reader, this.#parts));
    this.#parts.batches.readerCount = this.#loops.size;
  }

  wake(name: string): void {
    this.#loops.get(name)?.wake();
  }

  /** Why the reader is stuck on this gateway, if it is. */
  failureOf(name: string): unknown {
    return this.#loops.get(name)?.failure;
  }

  async progress(name: string): Promise<Cursor> {
    const cursors = await readCursors(this.#parts.storage.reads);
    return cursors.find((cursor) => cursor.name === name) as Cursor;
  }

  /** Until all that is stored now has been read. False if the time runs out or the reader fails. */
  async waitFor(
    name: string,
    { topic, timeoutMs = Infinity, signal }: WaitOptions,
  ): Promise<boolean> {
    const deadline = performance.now() + timeoutMs;
    const { lastId, newestId } = await this.progress(name);
    if (lastId >= newestId) return true;
    this.wake(name);
    const wantedId = topic === undefined ? newestId : await this.#newestOf(topic, newestId);
    for (let lookMs = FIRST_LOOK_MS; ; lookMs = Math.min(1.5 * lookMs, LONGEST_LOOK_MS)) {
      if ((await this.progress(name)).lastId >= wantedId) return true;
      const leftMs = deadline - performance.now();
      if (leftMs <= 0 || this.failureOf(name) !== undefined) return false;
      await sleep(Math.min(lookMs, leftMs), undefined, { signal });
    }
  }

  async close(): Promise<void> {
    await Promise.all([...this.#loops.values()].map((loop) => loop.close()));
    await this.locks.close();
  }

  async #newestOf(topic: string, through: number): Promise<number> {
    const page = await readPage(this.#parts.storage, { topic, through, order: 'desc', limit: 1 });
    return page.messages[0]?.id ?? 0;
  }
}
