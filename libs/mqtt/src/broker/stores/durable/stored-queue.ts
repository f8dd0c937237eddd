import { Queue } from '@ferrule/base/internal';
import type { Basics } from '../../basics.js';
import type { DeliveryQueue, StoredFlight } from '../../queues/delivery-queue.js';
import { MemoryQueue, type MemoryQueueParts } from '../../queues/memory-queue.js';
import type { Delivery } from '../../routing/router.js';
import { saved } from '../storage.js';
import { DeliveryRows, type DeliveryRowsParts } from './delivery-rows.js';
import { FULL_PAGE, QueueWindow } from './queue-window.js';
import type { PageSize, Payloads, Rows } from '../store.js';
import { UnreadRows, type UnreadRowsParts } from './unread-rows.js';

export interface StoredQueueParts
  extends DeliveryRowsParts, UnreadRowsParts, MemoryQueueParts, Pick<Basics, 'limits'> {
  readonly totals: { storedBytes: number; windowBytes: number };
  /** Runs one sweep at a time, so that sessions that end together keep no reader waiting. */
  inTurn(sweep: () => Promise<void>): Promise<void>;
}

// A client has no more in flight than it has packet ids.
const ALL_FLIGHTS: PageSize = { rows: 65_535, bytes: Infinity };

/** A queue in the store, with a window in memory that is refilled as the client acknowledges. */
export class StoredQueue implements DeliveryQueue {
  readonly isStored = true;
  onRefill: (() => void) | undefined;
  readonly #sessionId: number;
  readonly #parts: StoredQueueParts;
  readonly #rows: DeliveryRows;
  readonly #window: QueueWindow;
  readonly #unread: UnreadRows;
  /** QoS 0 is not stored. Each such delivery waits for the rows up to its id in `afterIds`. */
  #unstored: { queue: MemoryQueue; afterIds: Queue<number> } | undefined;
  #aside: { firstId: number; messages: number; bytes: number } | undefined;
  #flights: 'none' | 'unread' | Promise<void> = 'none';
  /** The last of the jobs that go over the rows. The window stays empty until it has ended. */
  #job: Promise<void> | undefined;
  #isReading = false;
  #lacksPayloads = false;
  #hasEnded = false;

  constructor(sessionId: number, parts: StoredQueueParts) {
    this.#sessionId = sessionId;
    this.#parts = parts;
    this.#rows = new DeliveryRows(sessionId, parts);
    this.#window = new QueueWindow(parts.totals, parts.stats);
    this.#unread = new UnreadRows(sessionId, this.#rows, parts);
  }

  get length(): number {
    return this.#window.length + this.#unread.messages + (this.#unstored?.queue.length ?? 0);
  }

  get bytes(): number {
    return this.#window.bytes + this.#unread.bytes + (this.#unstored?.queue.bytes ?? 0);
  }

  /** Takes up what an earlier broker has left, without reading it. */
  restore(count: Rows['queues'] | undefined, hasFlights: boolean): void {
    if (hasFlights) this.#flights = 'unread';
    if (!count) return;
    this.#rows.restoreCount(count);
    this.#unread.count(count.messages, count.bytes);
  }

  limitReachedBy({ message, qos }: Delivery): string | undefined {
    const { memory, totals, limits } = this.#parts;
    if (qos === 0) return memory.hasRoomFor(message) ? undefined : 'maxQueueMemoryBytes';
    const fits = totals.storedBytes + message.size <= limits.maxQueueStoreBytes;
    return fits ? undefined : 'maxQueueStoreBytes';
  }

  push(delivery: Delivery): void {
    const unread = this.#unread;
    if (delivery.qos === 0) {
      this.#unstored ??= { queue: new MemoryQueue(this.#parts), afterIds: new Queue() };
      this.#unstored.queue.push(delivery);
      return this.#unstored.afterIds.push(unread.lastId);
    }
    const row = this.#rows.add(delivery, null);
    unread.lastId = row.id;
    this.#parts.journal.ifRefused(delivery.message, () => this.#takeBack(delivery));
    if (unread.messages > 0 || this.#job || !this.#window.hasRoomFor(row.bytes)) {
      this.#rows.spill(row);
      return unread.count(1, row.bytes);
    }
    unread.afterId = row.id;
    delivery.message.detach();
    this.#window.push(delivery);
  }

  peek(): Delivery | undefined {
    if (this.#unread.messages > 0) this.#refill(this.#window.nextPage, 'all');
    return this.#isUnstoredNext ? this.#unstored?.queue.peek() : this.#window.peek();
  }

  shift(): void {
    if (!this.#isUnstoredNext) return void this.#window.shift();
    this.#unstored?.queue.shift();
    this.#unstored?.afterIds.shift();
  }

  setAside(): void {
    const row = this.peek()?.row;
    this.shift();
    if (!row) return;
    this.#rows.spill(row);
    this.#aside ??= { firstId: row.id, messages: 0, bytes: 0 };
    this.#aside.messages++;
    this.#aside.bytes += row.bytes;
  }

  bringBack(): void {
    // The rows that have left since then must be gone before those are read again.
    if (this.#aside) void this.#runJob(async () => {});
  }

  setConnected(isConnected: boolean): void {
    this.#window.isConnected = isConnected;
    if (isConnected ? this.#lacksPayloads : !this.#window.hasRoomFor(0)) this.#unload();
  }

  lookAhead(count: number): void {
    if (this.#window.isConnected || this.#window.length > 0 || this.#unread.messages <= 0) return;
    this.#refill({ ...FULL_PAGE, rows: Math.min(Math.ceil(count), FULL_PAGE.rows) }, 'none');
  }

  withdraw(isWithdrawn: (delivery: Delivery) => boolean): Promise<void> {
    const afterIds = this.#unstored?.afterIds;
    this.#unstored?.queue.withdraw((delivery) => {
      const afterId = afterIds?.shift() as number;
      if (isWithdrawn(delivery)) return true;
      afterIds?.push(afterId);
      return false;
    });
    return this.#runJob(() => this.#unread.removeWhere('none', isWithdrawn));
  }

  end(passOn: (delivery: Delivery) => void): Promise<void> | undefined {
    this.#hasEnded = true;
    if (this.#lacksPayloads || this.#aside) this.#unload();
    for (let next; (next = this.#window.shift()); this.forget(next)) passOn(next);
    this.#unstored?.queue.end(passOn);
    this.#unstored = undefined;
    this.#unread.abandon();
    if (this.#rows.queuedMessages === 0 && this.#flights === 'none') return undefined;
    this.#rows.setBeingSwept(true);
    return this.#runJob(() => this.#parts.inTurn(() => this.#sweep(passOn)));
  }

  loadFlights(restore: (flight: StoredFlight) => void): Promise<void> | undefined {
    if (this.#flights === 'none') return undefined;
    if (this.#flights !== 'unread') return this.#flights;
    return (this.#flights = this.#readFlights('all').then((flights) => {
      if (this.#hasEnded) return;
      this.#flights = 'none';
      for (const flight of flights) restore(flight);
    }));
  }

  markSent(delivery: Delivery, packetId: number): void {
    if (delivery.row) return this.#rows.markSent(delivery, delivery.row, packetId);
    this.#rows.add(delivery, packetId);
    this.#parts.journal.ifRefused(delivery.message, () => this.forget(delivery));
  }

  markReleased(delivery: Delivery, packetId: number): void {
    this.#rows.markReleased(delivery, packetId);
  }

  forget(delivery: Delivery): void {
    this.#rows.remove(delivery);
  }

  forgetRelease(packetId: number): void {
    this.#rows.removeRelease(packetId);
  }

  get #isUnstoredNext(): boolean {
    const afterId = this.#unstored?.afterIds.peek();
    if (afterId === undefined) return false;
    const first = this.#window.peek()?.row;
    if (first) return first.id > afterId;
    return this.#unread.messages <= 0 || this.#unread.afterId >= afterId;
  }

  /** For a message that the store has refused. */
  #takeBack(delivery: Delivery): void {
    const { row } = delivery;
    if (row?.place === 'disk') this.#unread.count(-1, -row.bytes);
    if (row?.place === 'window') this.#window.discount(row);
    this.forget(delivery);
  }

  #refill(size: PageSize | undefined, payloads: Payloads): void {
    if (!size || this.#isReading || this.#job || this.#hasEnded) return;
    this.#isReading = true;
    this.#lacksPayloads = payloads === 'none';
    const reading = this.#unread.readPage(size, payloads, (each) => this.#window.push(each));
    void reading.then(() => {
      this.#isReading = false;
      if (!this.#hasEnded) this.onRefill?.();
    });
  }

  /** Leaves the window's deliveries to the disk. */
  #unload(): void {
    let firstId = Infinity;
    for (let row; (row = this.#window.shift()?.row);) {
      firstId = Math.min(firstId, row.id);
      this.#rows.spill(row);
      this.#unread.count(1, row.bytes);
    }
    this.#unread.rewind(firstId);
    this.#lacksPayloads = false;
  }

  /** Runs work that needs every queued row to be on disk alone, and committed. */
  #runJob(work: () => Promise<void>): Promise<void> {
    this.#unload();
    if (this.#aside) {
      this.#unread.rewind(this.#aside.firstId);
      this.#unread.count(this.#aside.messages, this.#aside.bytes);
      this.#aside = undefined;
    }
    const job: Promise<void> = Promise.resolve(this.#job).then(async () => {
      await work();
      await saved(this.#parts.journal);
      if (this.#job === job) this.#job = undefined;
      if (!this.#hasEnded) this.onRefill?.();
    });
    return (this.#job = job);
  }

  async #readFlights(payloads: Payloads): Promise<StoredFlight[]> {
    const request = { sessionId: this.#sessionId, range: undefined, size: ALL_FLIGHTS, payloads };
    return (await this.#parts.reader.read(request)).map(({ id, packetId, delivery }) => {
      if (!delivery) this.#rows.restoreRelease(packetId as number, id);
      return { packetId: packetId as number, delivery };
    });
  }

  /** Removes the rows of a session that has ended. Only shared deliveries go to anyone else. */
  async #sweep(passOn: (delivery: Delivery) => void): Promise<void> {
    const flights = this.#flights === 'none' ? [] : await this.#readFlights('shared');
    for (const { packetId, delivery } of flights) {
      if (delivery?.qos === 1) passOn(delivery);
      if (delivery) this.forget(delivery);
      else this.forgetRelease(packetId);
    }
    await this.#unread.removeWhere('shared', (delivery) => (passOn(delivery), true));
    this.#rows.setBeingSwept(false);
  }
}
