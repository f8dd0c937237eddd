import { setTimeout as sleep } from 'node:timers/promises';
import type { Logger } from '@ferrule/base';
import type { Storage } from '../storage/open-storage.js';
import type { Channel, Outcome } from './channel.js';
import { noteFailure, noteSent, readNewestId, readOldest, type Waiting } from './outbox.js';
import { Pacing } from './pacing.js';
import { takesSummaries, type Senders } from './senders.js';

export interface CourierParts {
  storage: Storage;
  senders: Senders;
  /** Whether this gateway is still the one that sends. */
  isInCharge(): Promise<boolean>;
  log: Logger;
}

// What was sent is noted at least this often, which bounds the repeats after a crash.
const ROUND_SIZE = 200;
const ROUND_MS = 500;
const SUMMARY_SIZE = 10_000;
// A summary waits for a lull, so that topics which fire together are in one message.
const LULL_MS = 1000;
const MAX_GATHERING_MS = 10_000;

/** Empties one channel's outbox, in order. Each has its own, so none waits for another. */
export class Courier {
  readonly pacing = new Pacing();
  readonly #channel: Channel;
  readonly #name: string;
  readonly #parts: CourierParts;
  readonly #stopper = new AbortController();
  #running: Promise<void> | undefined;

  constructor(name: string, channel: Channel, parts: CourierParts) {
    this.#name = name;
    this.#channel = channel;
    this.#parts = parts;
  }

  /** Sets out, unless it is under way or has to wait. */
  wake(): void {
    if (this.#running || !this.pacing.allows(performance.now())) return;
    this.#running = this.#run().finally(() => (this.#running = undefined));
  }

  async close(): Promise<void> {
    this.#stopper.abort();
    await this.#running;
  }

  async #run(): Promise<void> {
    const { signal } = this.#stopper;
    try {
      if (takesSummaries(this.#channel)) await this.#sendSummary(signal);
      else while (await this.#sendSome(signal));
    } catch (err) {
      if (!signal.aborted) this.#fail({ err });
    }
  }

  /** True if more may be waiting. */
  async #sendSome(signal: AbortSignal): Promise<boolean> {
    const waiting = await this.#take(ROUND_SIZE);
    const endsAt = performance.now() + ROUND_MS;
    let sentId: number | undefined;
    let outcome: Outcome | undefined;
    try {
      for (const { id, notification } of waiting) {
        outcome = await this.#parts.senders.send(this.#channel, [notification], signal);
        if (outcome.ok) sentId = id;
        if (!outcome.ok || performance.now() >= endsAt) break;
      }
    } finally {
      await this.#record(sentId, outcome);
    }
    return outcome?.ok ?? false;
  }

  async #sendSummary(signal: AbortSignal): Promise<void> {
    const { storage, senders } = this.#parts;
    const endsAt = performance.now() + MAX_GATHERING_MS;
    for (let seenId; performance.now() < endsAt; await sleep(LULL_MS, undefined, { signal })) {
      const newestId = await readNewestId(storage.reads, this.#name);
      if (newestId === seenId) break;
      seenId = newestId;
    }
    const waiting = await this.#take(SUMMARY_SIZE);
    if (waiting.length === 0) return;
    const notifications = waiting.map(({ notification }) => notification);
    const outcome = await senders.send(this.#channel, notifications, signal);
    if (outcome.ok) this.pacing.noteSummary(performance.now());
    await this.#record(outcome.ok ? waiting.at(-1)?.id : undefined, outcome);
  }

  async #take(limit: number): Promise<Waiting[]> {
    const { storage, isInCharge } = this.#parts;
    return (await isInCharge()) ? readOldest(storage.reads, this.#name, limit) : [];
  }

  async #record(sentId: number | undefined, outcome: Outcome | undefined): Promise<void> {
    if (!outcome) return;
    await this.#parts.storage.writes.transaction(async (tx) => {
      if (sentId !== undefined) await noteSent(tx, this.#name, sentId);
      if (!outcome.ok) await noteFailure(tx, this.#name, outcome.status);
    });
    if (sentId !== undefined) {
      if (this.pacing.failureCount > 0)
        this.#parts.log.info({ channel: this.#name }, 'a channel works again');
      this.pacing.noteSuccess();
    }
    if (!outcome.ok) this.#fail({ status: outcome.status });
  }

  #fail(cause: object): void {
    if (this.pacing.failureCount === 0)
      this.#parts.log.warn(
        { channel: this.#name, ...cause },
        'a channel failed, and is tried again',
      );
    this.pacing.noteFailure(performance.now());
  }
}
