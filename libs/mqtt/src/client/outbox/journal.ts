import { setImmediate } from 'node:timers/promises';
import { FerruleError } from '@ferrule/base';
import { backOffMs, Queue, toError } from '@ferrule/base/internal';
import { MAX_PACKET_BYTES } from '../../codec/packets.js';
import { Refusal } from '../../codec/reasons.js';
import type { Message } from '../../message.js';
import { defer, type Deferred } from '../deferred.js';
import type { Settings } from '../settings.js';
import type { Flight, OpenOutbox, OutboxSize, StoredMessage } from './store.js';

/** What holds the first of the stored messages in memory. */
export interface JournalReader {
  /** How much more it takes. */
  readonly room: OutboxSize;
  readonly wantsRefill: boolean;
  take(stored: StoredMessage): void;
  /** Removes what it holds that has expired, and counts those that were found on disk. */
  dropExpired(foundOnDisk: number): void;
  /** After each commit and each read. */
  onProgress(): void;
  onTakenOver(error: Error): void;
}

interface Addition extends StoredMessage {
  resolve(): void;
  reject(error: Error): void;
}

// MariaDB limits a statement to 16 MiB, unless it is told otherwise.
const PER_COMMIT: OutboxSize = { messages: 4096, bytes: 4 * 1024 * 1024 };
const RETRY_MS = { min: 50, max: 1000 };

/** Does an outbox's work on disk, one step at a time. What gathers meanwhile shares a commit. */
export class OutboxJournal {
  /** That of the latest message, stored or not. */
  lastPlace: number;
  /** Every message up to this place has been given to the reader, or is gone. */
  readUpTo = 0;
  readonly #store: OpenOutbox;
  readonly #limits: OutboxSize;
  readonly #settings: Settings;
  readonly #reader: JournalReader;
  readonly #additions = new Queue<Addition>();
  #additionBytes = 0;
  #removed = new Map<number, number | undefined>();
  #flights = new Map<number, Flight | undefined>();
  #afterCommit: (() => void)[] = [];
  /** Every message up to this place is on disk, or was refused. */
  #settledUpTo: number;
  #working: Promise<void> | undefined;
  #pause: Deferred<void> | undefined;
  #failures = 0;
  #isFull = false;
  #isClosing = false;

  constructor(store: OpenOutbox, limits: OutboxSize, settings: Settings, reader: JournalReader) {
    this.#store = store;
    this.#limits = limits;
    this.#settings = settings;
    this.#reader = reader;
    this.lastPlace = this.#settledUpTo = store.lastPlace;
  }

  /** Resolves once the message is on disk. */
  add(message: Message): Promise<void> {
    const { limits, clock } = this.#settings;
    const { length } = this.#additions;
    const room = Math.min(this.#limits.bytes, MAX_PACKET_BYTES);
    if (message.size > room) {
      const text = `The outbox takes no message above ${room} bytes, and this has ${message.size}.`;
      throw new Refusal('packetTooLarge', text);
    }
    const bytes = this.#additionBytes + message.size;
    if (length >= limits.maxQueuedMessages || (length > 0 && bytes > limits.maxQueuedBytes)) {
      const advice = 'Await each enqueue, or raise maxQueuedMessages or maxQueuedBytes.';
      throw new FerruleError('MQTT_QUEUE_FULL', `${length} messages wait for the disk. ${advice}`);
    }
    this.#additionBytes = bytes;
    return new Promise((resolve, reject) => {
      const enqueuedAt = Math.floor(clock.now());
      this.#additions.push({ place: ++this.lastPlace, message, enqueuedAt, resolve, reject });
      this.wake();
    });
  }

  remove(place: number, message: Message): void {
    this.#removed.set(place, message.size);
    if (message.qos === 2) this.#flights.set(place, undefined);
    this.wake();
  }

  saveFlight(place: number, flight: Flight | undefined, onSaved?: () => void): void {
    this.#flights.set(place, flight);
    if (onSaved) this.#afterCommit.push(onSaved);
    this.wake();
  }

  wake(): void {
    this.#working ??= this.#work();
  }

  /** Writes what is waiting, and gives up at the first failure. */
  async close(): Promise<void> {
    this.#isClosing = true;
    this.#pause?.resolve();
    await this.#working;
  }

  get #hasChanges(): boolean {
    return this.#removed.size > 0 || this.#flights.size > 0;
  }

  get #shouldRead(): boolean {
    return !this.#isClosing && this.readUpTo < this.#settledUpTo && this.#reader.wantsRefill;
  }

  async #work(): Promise<void> {
    // The callers that a commit has just answered bring their next messages within the turn.
    await setImmediate();
    while (this.#additions.length > 0 || this.#hasChanges || this.#shouldRead) {
      try {
        await this.#step();
        this.#failures = 0;
      } catch (thrown) {
        if (!(await this.#recover(toError(thrown)))) break;
      }
      this.#reader.onProgress();
      await setImmediate();
    }
    this.#working = undefined;
  }

  async #step(): Promise<void> {
    // On a full disk, new messages would keep the removals that make room from being committed.
    if (this.#failures > 0 && this.#hasChanges) await this.#commit([]);
    const additions = this.#takeAdditions();
    if (additions.length > 0) await this.#add(additions);
    else if (this.#hasChanges) await this.#commit([]);
    if (this.#shouldRead) await this.#read();
  }

  #takeAdditions(): Addition[] {
    const taken: Addition[] = [];
    let bytes = 0;
    for (let next; taken.length < PER_COMMIT.messages && (next = this.#additions.peek());) {
      if (taken.length > 0 && bytes + next.message.size > PER_COMMIT.bytes) break;
      bytes += next.message.size;
      taken.push(next);
      this.#additions.shift();
    }
    this.#additionBytes -= bytes;
    return taken;
  }

  async #add(additions: readonly Addition[]): Promise<void> {
    const wasAllRead = this.readUpTo === this.#settledUpTo;
    const lastPlace = additions.at(-1)?.place ?? 0;
    let added: Addition[] = [];
    try {
      while ((added = this.#fitting(additions)).length < additions.length)
        if (!(await this.#makeRoom())) break;
      if (added.length > 0 || this.#hasChanges) await this.#commit(added);
    } catch (thrown) {
      // A commit whose answer was lost may have stored them, though their callers are told no.
      for (const { place } of added) this.#removed.set(place, undefined);
      for (const { reject } of additions) reject(failure(toError(thrown)));
      throw thrown;
    } finally {
      this.#settledUpTo = lastPlace;
    }
    for (const { resolve } of added) resolve();
    this.#refuseRest(additions, added);
    // A reader that keeps up is spared reading them back.
    if (wasAllRead && this.#handOver(added)) this.readUpTo = lastPlace;
  }

  #fitting(additions: readonly Addition[]): Addition[] {
    let { messages, bytes } = this.#store.size;
    return additions.filter(({ message: { size } }) => {
      if (messages + 1 > this.#limits.messages || bytes + size > this.#limits.bytes) return false;
      messages++;
      bytes += size;
      return true;
    });
  }

  /** Returns whether anything has left the outbox. */
  async #makeRoom(): Promise<boolean> {
    if (this.#removed.size === 0) {
      const now = Math.floor(this.#settings.clock.now());
      const found = await this.#store.findExpired(this.readUpTo, now);
      for (const [place, bytes] of found) this.#removed.set(place, bytes);
      this.#reader.dropExpired(found.size);
    }
    if (this.#removed.size === 0) return false;
    await this.#commit([]);
    return true;
  }

  #refuseRest(additions: readonly Addition[], added: readonly Addition[]): void {
    const wasFull = this.#isFull;
    this.#isFull = added.length < additions.length;
    if (!this.#isFull) return;
    const { messages, bytes } = this.#store.size;
    const error = new FerruleError(
      'MQTT_OUTBOX_FULL',
      `The outbox has no room for the message: it holds ${messages} messages of ${bytes} bytes. ` +
        'Wait for the broker, or raise maxMessages or maxBytes.',
    );
    if (!wasFull) this.#settings.log.warn({ err: error }, 'the outbox is full');
    // Those that were added have been resolved already.
    for (const { reject } of additions) reject(error);
  }

  /** Returns whether the reader has taken them all. */
  #handOver(messages: readonly StoredMessage[]): boolean {
    for (const stored of messages) {
      const { room } = this.#reader;
      if (room.messages <= 0 || room.bytes <= 0) return false;
      this.readUpTo = stored.place;
      this.#reader.take(stored);
    }
    return true;
  }

  async #commit(added: readonly StoredMessage[]): Promise<void> {
    const [removed, flights, afterCommit] = [this.#removed, this.#flights, this.#afterCommit];
    this.#removed = new Map();
    this.#flights = new Map();
    this.#afterCommit = [];
    try {
      await this.#store.commit({ added, removed, flights });
    } catch (thrown) {
      this.#removed = new Map([...removed, ...this.#removed]);
      this.#flights = new Map([...flights, ...this.#flights]);
      this.#afterCommit = [...afterCommit, ...this.#afterCommit];
      throw thrown;
    }
    for (const onSaved of afterCommit) onSaved();
  }

  async #read(): Promise<void> {
    const messages = await this.#store.read(this.readUpTo, this.#reader.room);
    if (messages.length === 0) this.readUpTo = this.#settledUpTo;
    else this.#handOver(messages);
  }

  /** Returns whether to try again. */
  async #recover(error: Error): Promise<boolean> {
    const { clock, log } = this.#settings;
    if (isTakeover(error)) this.#reader.onTakenOver(error);
    else if (this.#failures === 0) log.error({ err: error }, 'the outbox cannot use its database');
    if (this.#isClosing || isTakeover(error)) {
      this.#refuseWaiting(error);
      return false;
    }
    // While the database stays away, the next step never reaches them.
    if (this.#failures > 0) this.#refuseWaiting(error);
    this.#pause = defer();
    const delayMs = backOffMs(this.#failures++, RETRY_MS.min, RETRY_MS.max);
    const timer = clock.setTimer(delayMs, this.#pause.resolve);
    await this.#pause.promise;
    timer.cancel();
    return true;
  }

  #refuseWaiting(error: Error): void {
    for (const { reject } of this.#additions.takeAll()) reject(failure(error));
    this.#additionBytes = 0;
    this.#settledUpTo = this.lastPlace;
  }
}

function isTakeover(error: Error): boolean {
  return error instanceof FerruleError && error.code === 'MQTT_OUTBOX_TAKEN_OVER';
}

function failure(cause: Error): Error {
  if (isTakeover(cause)) return cause;
  const message = `The message could not be stored in the outbox: ${cause.message}`;
  return new FerruleError('MQTT_OUTBOX_FAILED', message, { cause });
}
