import { DAY_MS } from '../duration.js';
import { reportingLosses } from '../forwarders/losses.js';
import { isForwarderCursor } from '../forwarders/states.js';
import { erase, type Erased, type Erasure } from '../history/erase.js';
import { readPage } from '../history/reader.js';
import { readCursors } from '../readers/cursors.js';
import type { BackgroundContext } from '../threads/context.js';
import type { Expiry } from './retention.js';

const PATIENCE_MS = 2000;

/**
 * Deletes old messages, but none that a reader still has to read, unless the disk is full.
 * A forwarder holds nothing back, or an outage elsewhere would fill the disk here.
 */
export class MessageExpiry {
  readonly #context: BackgroundContext;
  readonly #oldestNeededId: () => Promise<number | undefined>;
  /** By filter: the time before which its last whole pass has left nothing. */
  readonly #cleared = new Map<string | undefined, number>();
  readonly #heldBack = new Set<string | undefined>();
  #forgetAt = performance.now() + DAY_MS;

  constructor(context: BackgroundContext, oldestNeededId: () => Promise<number | undefined>) {
    this.#context = context;
    this.#oldestNeededId = oldestNeededId;
  }

  async run(rule: Expiry & { isDiskFull: boolean }, signal: AbortSignal): Promise<void> {
    const { storage, readers, log } = this.#context;
    const { filter, except, until } = rule;
    const selection = { topic: filter, except, until };
    const waits = readers.names.map((name) =>
      readers.waitFor(name, { timeoutMs: PATIENCE_MS, signal }),
    );
    const hasRead = (await Promise.all(waits)).every(Boolean);
    const neededId = (await this.#oldestNeededId()) ?? Infinity;
    const isCaughtUp = hasRead && neededId === Infinity;
    const cursors = (await readCursors(storage.reads)).filter((each) => !isForwarderCursor(each));
    const through = Math.min(neededId - 1, ...cursors.map(({ lastId }) => lastId));
    const packedSince = this.#clearedUntil(filter);
    const erased = await this.#erase({ ...selection, through, packedSince }, signal);
    if (erased.messages > 0) log.debug({ filter, ...erased }, 'deleted old messages');

    const unread = { ...selection, after: through };
    if (isCaughtUp || (await readPage(storage, { ...unread, limit: 1 })).messages.length === 0) {
      this.#cleared.set(filter, until);
      this.#heldBack.delete(filter);
    } else if (rule.isDiskFull) {
      const { messages } = await this.#erase(unread, signal);
      const text = 'the disk is full, so old messages were deleted before they had been read';
      log.warn({ filter, messages }, text);
    } else if (!this.#heldBack.has(filter)) {
      this.#heldBack.add(filter);
      log.warn({ filter }, 'old messages stay until they have been read');
    }
  }

  #erase(doomed: Erasure, signal: AbortSignal): Promise<Erased> {
    return reportingLosses(this.#context, doomed, () =>
      erase(this.#context.storage, doomed, signal),
    );
  }

  /** Segments that stay for other topics are searched once a day, not in every pass. */
  #clearedUntil(filter: string | undefined): number | undefined {
    if (performance.now() > this.#forgetAt) {
      this.#cleared.clear();
      this.#forgetAt = performance.now() + DAY_MS;
    }
    return this.#cleared.get(filter);
  }
}
