import { join } from 'node:path';
import type { Logger, Timer } from '@ferrule/base';
import { systemClock, toError, waitFor } from '@ferrule/base/internal';
import { Journal } from '../../journal.js';
import type { Notice } from '../alarm-board.js';
import { RestartTimer } from '../restart-timer.js';
import type { NumberedNotice, Receiver } from './receiver.js';

/** A notice, or the id up to which all have gone. */
type Entry = NumberedNotice | { doneUpTo: number };

const MAX_WAITING = 50_000;
const DROPPED_AT_ONCE = 1000;
const MAX_SENT_AT_ONCE = 200;
const MIN_DISCARDED_ENTRIES = 1000;
// A burst then takes one sync and one request.
const GATHER_MS = 50;

/** Keeps the notices for one receiver on disk until it has them, and sends them in order. */
export class Outbox {
  readonly #receiver: Receiver;
  readonly #log: Logger;
  readonly #journal: Journal<Entry>;
  readonly #retry = new RestartTimer();
  readonly #aborter = new AbortController();
  #waiting: NumberedNotice[];
  #unstored: Entry[] = [];
  #doneUpTo: number;
  #gathering: Timer | undefined;
  #sending: Promise<void> | undefined;
  #state: 'ready' | 'resting' | 'retrying' = 'ready';

  constructor(dataDir: string, receiver: Receiver, log: Logger) {
    this.#receiver = receiver;
    this.#log = log.child({ receiver: receiver.name });
    this.#journal = new Journal(join(dataDir, `${receiver.name}.jsonl`));
    const entries = this.#journal.read((entry) => {
      if (!Number.isInteger('id' in entry ? entry.id : entry.doneUpTo))
        throw new Error('It holds a line that is no notice.');
    });
    this.#doneUpTo = entries.findLast((entry) => 'doneUpTo' in entry)?.doneUpTo ?? 0;
    this.#waiting = entries
      .filter((entry) => 'id' in entry)
      .filter(({ id }) => id > this.#doneUpTo);
    this.#send();
  }

  add(notice: Notice): void {
    if (this.#waiting.length >= MAX_WAITING) {
      this.#log.warn(
        { count: DROPPED_AT_ONCE },
        'too many notices wait, so the oldest were dropped',
      );
      this.#letGo(this.#doneUpTo + DROPPED_AT_ONCE);
    }
    const numbered = { id: (this.#waiting.at(-1)?.id ?? this.#doneUpTo) + 1, ...notice };
    this.#waiting.push(numbered);
    this.#unstored.push(numbered);
    this.#gathering ??= systemClock.setTimer(GATHER_MS, () => this.#send());
  }

  /** What has not gone by then waits for the next manager. */
  async close(graceMs: number): Promise<void> {
    this.#send();
    const timeout = { clock: systemClock, ms: graceMs, error: () => new Error('slow') };
    await waitFor(Promise.resolve(this.#sending), { timeout }).catch(() => {});
    this.#aborter.abort();
    await this.#sending;
    this.#retry.cancel();
    this.#store();
  }

  #send(): void {
    this.#store();
    if (this.#state === 'resting' || this.#waiting.length === 0) return;
    this.#sending ??= this.#sendAll().finally(() => (this.#sending = undefined));
  }

  async #sendAll(): Promise<void> {
    const { signal } = this.#aborter;
    try {
      while (this.#waiting.length > 0 && !signal.aborted) {
        const notices = this.#waiting.slice(0, MAX_SENT_AT_ONCE);
        await this.#receiver.send(notices, signal);
        if (this.#state === 'retrying') this.#log.info('notices are sent again');
        this.#state = 'ready';
        this.#retry.reset();
        this.#letGo((notices.at(-1) as NumberedNotice).id);
        this.#store();
      }
    } catch (error) {
      if (this.#state === 'ready' && !signal.aborted)
        this.#log.warn({ reason: toError(error).message }, 'notices cannot be sent, and are kept');
      this.#state = 'resting';
      this.#retry.set(() => {
        this.#state = 'retrying';
        this.#send();
      });
    }
  }

  #letGo(upTo: number): void {
    this.#doneUpTo = Math.max(this.#doneUpTo, upTo);
    this.#waiting = this.#waiting.filter(({ id }) => id > upTo);
    this.#unstored.push({ doneUpTo: this.#doneUpTo });
  }

  #store(): void {
    this.#gathering?.cancel();
    this.#gathering = undefined;
    if (this.#unstored.length === 0) return;
    const whole = (): Entry[] => [{ doneUpTo: this.#doneUpTo }, ...this.#waiting];
    const length = this.#journal.length + this.#unstored.length;
    try {
      if (length > MIN_DISCARDED_ENTRIES + 2 * this.#waiting.length) this.#journal.replace(whole());
      else this.#journal.append(this.#unstored);
      this.#unstored = [];
    } catch (err) {
      this.#log.warn({ err }, 'could not store the notices');
      if (this.#unstored.length > MAX_WAITING) this.#unstored = whole();
    }
  }
}
