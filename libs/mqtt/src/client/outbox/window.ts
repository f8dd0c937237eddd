import { FerruleError } from '@ferrule/base';
import { Queue } from '@ferrule/base/internal';
import type { PacketIds } from '../../flow/packet-ids.js';
import type { Message } from '../../message.js';
import { expired, secondsLeft, type Outgoing } from '../outgoing.js';
import type { Settings } from '../settings.js';
import { OutboxJournal, type JournalReader } from './journal.js';
import type { MqttOutbox, OpenOutbox, OutboxSize, StoredMessage } from './store.js';

type Owner = Pick<JournalReader, 'onProgress' | 'onTakenOver'>;

// Each may hold a packet id, and `Publisher` leaves little more than twice this many.
const WINDOW: OutboxSize = { messages: 1024, bytes: 16 * 1024 * 1024 };

/** The first messages of an outbox, held in memory until the broker has them. */
export class OutboxWindow implements JournalReader {
  readonly room: OutboxSize = { ...WINDOW };
  readonly onProgress: Owner['onProgress'];
  readonly onTakenOver: Owner['onTakenOver'];
  readonly #outbox: MqttOutbox;
  readonly #store: OpenOutbox;
  readonly #settings: Settings;
  readonly #ids: PacketIds;
  readonly #journal: OutboxJournal;
  /** Unsent messages go from `waiting` to `ready` once they have the packet id that they need. */
  readonly #waiting = new Queue<Outgoing>();
  readonly #ready = new Queue<Outgoing>();
  #expiredCount = 0;
  #isClosed = false;

  constructor(
    outbox: MqttOutbox,
    store: OpenOutbox,
    settings: Settings,
    ids: PacketIds,
    owner: Owner,
  ) {
    this.#outbox = outbox;
    this.#store = store;
    this.#settings = settings;
    this.#ids = ids;
    ({ onProgress: this.onProgress, onTakenOver: this.onTakenOver } = owner);
    for (const { packetId } of store.flights.values()) ids.reserve(packetId);
    this.#journal = new OutboxJournal(store, outbox.limits, settings, this);
    this.#journal.wake();
  }

  get size(): OutboxSize {
    return { ...this.#store.size };
  }

  get lastPlace(): number {
    return this.#journal.lastPlace;
  }

  get isIdle(): boolean {
    return this.room.messages === WINDOW.messages && this.#journal.readUpTo === this.lastPlace;
  }

  get wantsRefill(): boolean {
    return this.room.messages >= WINDOW.messages / 2 && this.room.bytes >= WINDOW.bytes / 2;
  }

  enqueue(message: Message): Promise<void> {
    // The caller may use its buffers again once this resolves, which is before they are sent.
    message.payload = Buffer.from(message.payload);
    const { properties } = message;
    if (properties?.correlationData)
      properties.correlationData = Buffer.from(properties.correlationData);
    return this.#journal.add(message);
  }

  hasUnsentUpTo(place: number): boolean {
    const first = this.#ready.peek() ?? this.#waiting.peek();
    return (first?.place ?? this.#journal.readUpTo + 1) <= place;
  }

  /**
   * Gives the messages that are next. QoS 2 gets its packet id ahead of its turn, so that many ids
   * reach the disk with one commit. `takeId` gives none while the broker has yet to clear one.
   */
  prepare(takeId: (wanted: number) => number | undefined): Queue<Outgoing> {
    for (let next; (next = this.#waiting.peek()); this.#waiting.shift()) {
      const needsId = next.message.qos === 2 && next.id === 0;
      if (needsId && secondsLeft(next, this.#settings.clock) !== 0) {
        next.id = takeId(this.#waiting.length) ?? 0;
        if (next.id === 0) break;
        this.save(next);
      }
      this.#ready.push(next);
    }
    return this.#ready;
  }

  /** Holds the message back until its packet id and state are on disk. */
  save(outgoing: Outgoing): void {
    const flight = { packetId: outgoing.id, isReleased: outgoing.state === 'released' };
    outgoing.storage = 'saving';
    this.#journal.saveFlight(outgoing.place, flight, () => (outgoing.storage = 'saved'));
  }

  /** For the exchanges that an earlier program left, and that have not been taken up yet. */
  onSessionLost(): void {
    for (const flight of this.#store.flights.values()) flight.isReleased = false;
    this.#keepUnsent((outgoing) => {
      if (outgoing.state === 'released') outgoing.state = 'sent';
      return true;
    });
  }

  take({ place, message, enqueuedAt }: StoredMessage): void {
    const { clock } = this.#settings;
    const flight = this.#store.flights.get(place);
    this.#store.flights.delete(place);
    const outgoing: Outgoing = {
      resolve: () => this.#finish(outgoing),
      reject: (error) => this.#finish(outgoing, error),
      message,
      // A machine without a battery may start with its clock set back.
      queuedAt: clock.monotonic() - Math.max(0, clock.now() - enqueuedAt),
      id: flight?.packetId ?? 0,
      state: flight ? (flight.isReleased ? 'released' : 'sent') : 'queued',
      isOnWire: false,
      place,
      storage: 'saved',
    };
    this.room.messages--;
    this.room.bytes -= message.size;
    this.#waiting.push(outgoing);
  }

  dropExpired(foundOnDisk: number): void {
    this.countExpired(foundOnDisk);
    this.#keepUnsent((outgoing) => {
      if (outgoing.state !== 'queued' || secondsLeft(outgoing, this.#settings.clock) !== 0)
        return true;
      this.#ids.release(outgoing.id);
      this.#finish(outgoing, expired());
      return false;
    });
  }

  /** Logs at the 1st, 2nd, 4th and so on, so that a long outage cannot flood the log. */
  countExpired(count: number): void {
    const before = this.#expiredCount;
    const dropped = (this.#expiredCount += count);
    if (Math.clz32(dropped) === Math.clz32(before)) return;
    const fields = { code: 'MQTT_MESSAGE_EXPIRED', dropped };
    this.#settings.log.warn(fields, 'dropped expired messages from the outbox');
  }

  close(): Promise<void> {
    this.#isClosed = true;
    return this.#journal.close();
  }

  #keepUnsent(isKept: (outgoing: Outgoing) => boolean): void {
    for (const queue of [this.#ready, this.#waiting])
      for (const outgoing of queue.takeAll()) if (isKept(outgoing)) queue.push(outgoing);
  }

  #finish(outgoing: Outgoing, error?: Error): void {
    const { place, message } = outgoing;
    const isExpired = error instanceof FerruleError && error.code === 'MQTT_MESSAGE_EXPIRED';
    if (isExpired) this.countExpired(1);
    if (error && !isExpired) return void this.#setAside(outgoing, error);
    this.#journal.remove(place, message);
    this.#leaveWindow(message);
  }

  /** A wrong rule at the broker must neither empty the outbox nor stop the other topics. */
  async #setAside({ place, message }: Outgoing, error: Error): Promise<void> {
    const { log } = this.#settings;
    if (message.qos === 2) this.#journal.saveFlight(place, undefined);
    let verdict: unknown;
    try {
      verdict = await this.#outbox.options.onRefused?.(error, message);
    } catch (err) {
      log.error({ err }, 'the onRefused hook failed');
    }
    if (this.#isClosed) return;
    const fields = { err: error, topic: message.topic };
    if (verdict === 'drop') this.#journal.remove(place, message);
    else log.error(fields, 'a refused message stays in the outbox until the next start');
    this.#leaveWindow(message);
    this.onProgress();
  }

  #leaveWindow(message: Message): void {
    this.room.messages++;
    this.room.bytes += message.size;
    this.#journal.wake();
  }
}
