import { setTimeout as sleep } from 'node:timers/promises';
import type { Logger } from '@ferrule/base';
import type { StoredMessage } from '../history/stored-message.js';
import type { LogReader, Save } from '../readers/log-reader.js';
import type { Storage } from '../storage/open-storage.js';
import { cursorName, noteFailure, noteProgress, type Skipped } from './states.js';
import { deliver, type Target } from './targets/target.js';

export interface ForwardingParts {
  name: string;
  target: Target;
  takes(message: StoredMessage): boolean;
  storage: Storage;
  log: Logger;
}

// The reader's loop adds a second to each.
const PAUSES_MS = [0, 0, 1000, 2000, 4000, 8000, 15_000];
const MAX_REASON_LENGTH = 300;

/** Sends the log on, in order. Its cursor moves once the other side has all that is before it. */
export class ForwardingReader implements LogReader {
  readonly name: string;
  readonly startAt = 'newest';
  readonly #parts: ForwardingParts;
  /** What has been sent of a batch that then failed, and that need not be sent twice. */
  #done = { throughId: 0, sent: 0, skipped: [] as Skipped[] };
  #failures = 0;
  /** It shrinks with each failure, so that a link which keeps breaking still carries some. */
  #sliceLength = Infinity;

  constructor(parts: ForwardingParts) {
    this.name = cursorName(parts.name);
    this.#parts = parts;
  }

  reset(): void {
    this.#parts.target.reset?.();
  }

  async read(messages: readonly StoredMessage[], signal: AbortSignal): Promise<Save | undefined> {
    const { name, target, takes, log } = this.#parts;
    const done = this.#done;
    const waiting = messages.filter((message) => message.id > done.throughId && takes(message));
    for (const slice of this.#slices(waiting)) {
      const refusals = await deliver(target, slice, signal).catch((error: unknown) =>
        this.#fail(error, slice, signal),
      );
      for (const { message, reason } of refusals)
        done.skipped.push({ id: message.id, topic: message.topic, reason: shorten(reason) });
      done.sent += slice.length - refusals.length;
      done.throughId = (slice.at(-1) as StoredMessage).id;
      this.#failures = 0;
      this.#sliceLength *= 2;
    }
    const { sent, skipped } = done;
    if (sent + skipped.length === 0) return undefined;
    return async (tx) => {
      await noteProgress(tx, name, sent, skipped);
      this.#done = { throughId: 0, sent: 0, skipped: [] };
      if (skipped.length > 0)
        log.warn(
          { forwarder: name, count: skipped.length, last: skipped.at(-1) },
          'messages were refused for good, and are skipped',
        );
    };
  }

  async #fail(error: unknown, slice: StoredMessage[], signal: AbortSignal): Promise<never> {
    signal.throwIfAborted();
    this.#sliceLength = Math.ceil(slice.length / 8);
    const { name, storage } = this.#parts;
    await storage.writes.transaction((tx) => noteFailure(tx, name, reasonOf(error)));
    await sleep(PAUSES_MS[Math.min(this.#failures++, PAUSES_MS.length - 1)], undefined, { signal });
    throw error;
  }

  *#slices(messages: readonly StoredMessage[]): Generator<StoredMessage[], void, void> {
    const { maxMessages, maxBytes } = this.#parts.target;
    let slice: StoredMessage[] = [];
    let bytes = 0;
    for (const message of messages) {
      const isFull =
        slice.length >= Math.min(maxMessages, this.#sliceLength) ||
        bytes + message.payload.length > maxBytes;
      if (isFull && slice.length > 0) {
        yield slice;
        [slice, bytes] = [[], 0];
      }
      slice.push(message);
      bytes += message.payload.length;
    }
    if (slice.length > 0) yield slice;
  }
}

export function reasonOf(error: unknown): string {
  return shorten(error instanceof Error ? error.message : String(error));
}

/** A broker's reason is its own text, and PostgreSQL stores no NUL. */
function shorten(reason: string): string {
  return reason.slice(0, MAX_REASON_LENGTH).replace(/\p{Cc}/gu, ' ');
}
