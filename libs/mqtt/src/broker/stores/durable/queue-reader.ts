import type { Timer } from '@ferrule/base';
import { backOffMs, runAsSharedWork } from '@ferrule/base/internal';
import type { QoS } from '../../../codec/packets.js';
import { fromColumns } from '../../../sql/content-columns.js';
import type { Basics } from '../../basics.js';
import { BrokerMessage } from '../../broker-message.js';
import type { Delivery } from '../../routing/router.js';
import { loadedRow } from './message-rows.js';
import type { OpenStore, PageRequest, PageRow } from '../store.js';

/** A row of a queue, as it was read. */
export interface PageEntry {
  id: number;
  packetId: number | null;
  /** Absent for a release, and where the message is missing. */
  delivery: Delivery | undefined;
  bytes: number;
}

const NO_PAYLOAD = Buffer.alloc(0);
// A shorter payload takes little more than the note that would share it.
const MIN_SHARED_BYTES = 1024;
const RETRY_MS = { min: 50, max: 5000 };

/** Reads pages of queues, one at a time so that commits get their turn, until each succeeds. */
export class QueueReader {
  readonly #read: OpenStore['read'];
  /** Rows above this were written by this broker. */
  readonly #lastOldId: number;
  readonly #parts: Pick<Basics, 'log' | 'clock'>;
  /** By message, so that a firmware image for a thousand sessions is in memory once. */
  readonly #payloads = new Map<number, WeakRef<Buffer>>();
  readonly #collected = new FinalizationRegistry<number>((id) => {
    if (!this.#payloads.get(id)?.deref()) this.#payloads.delete(id);
  });
  #latest: Promise<unknown> = Promise.resolve();
  #retry: Timer | undefined;
  #isClosed = false;

  constructor({ read, snapshot }: OpenStore, parts: Pick<Basics, 'log' | 'clock'>) {
    this.#read = read;
    this.#lastOldId = snapshot.lastId;
    this.#parts = parts;
  }

  /** Never rejects. Once the broker is closed, it never resolves either. */
  read(request: PageRequest): Promise<PageEntry[]> {
    const page = this.#latest.then(() => runAsSharedWork(() => this.#readPatiently(request)));
    // The last page is not to be kept alive.
    this.#latest = page.then(() => {});
    return page;
  }

  close(): void {
    this.#isClosed = true;
    this.#retry?.cancel();
  }

  async #readPatiently(request: PageRequest): Promise<PageEntry[]> {
    const { log, clock } = this.#parts;
    for (let failures = 0; !this.#isClosed; failures++) {
      try {
        const entries = (await this.#read(request)).map((row) => this.#toEntry(row));
        if (!this.#isClosed) return entries;
      } catch (err) {
        if (this.#isClosed) break;
        if (failures === 0) log.error({ err }, 'queued messages cannot be read; trying again');
        const delayMs = backOffMs(failures, RETRY_MS.min, RETRY_MS.max);
        await new Promise<void>((resolve) => (this.#retry = clock.setTimer(delayMs, resolve)));
      }
    }
    return new Promise(() => {});
  }

  #toEntry(row: PageRow): PageEntry {
    const { id, message_id: messageId, packet_id: packetId, bytes } = row;
    const message = messageId === null ? undefined : this.#toMessage(messageId, row);
    const place = packetId === null ? 'window' : 'flight';
    const delivery: Delivery | undefined = message?.row && {
      message,
      qos: row.delivery_qos as QoS,
      retain: row.delivery_retain === 1,
      ids: row.identifiers?.split(',').map(Number),
      sharedAs: row.shared_as ?? undefined,
      row: { id, message: message.row, bytes, place },
    };
    return { id, packetId, delivery, bytes };
  }

  /** One damaged row must not hold up those behind it. */
  #toMessage(id: number, row: PageRow): BrokerMessage | undefined {
    try {
      const { topic, qos, retain, properties } = row;
      if (topic === null) throw new Error(`The message ${id} is missing.`);
      const payload = row.payload ? this.#share(id, row.payload) : NO_PAYLOAD;
      // The running time of another process means nothing here.
      const heldSince = id > this.#lastOldId ? (row.held_since ?? undefined) : undefined;
      const content = fromColumns({ topic, payload, qos, retain, properties });
      const message = new BrokerMessage(content, { receivedAt: row.received_at, heldSince });
      message.row = loadedRow(id);
      return message;
    } catch (err) {
      const fields = { code: 'MQTT_STORE_DAMAGED', err };
      this.#parts.log.error(fields, 'skipped a queued message that cannot be read');
      return undefined;
    }
  }

  #share(id: number, payload: Buffer): Buffer {
    if (payload.length < MIN_SHARED_BYTES) return payload;
    const known = this.#payloads.get(id)?.deref();
    if (known) return known;
    this.#payloads.set(id, new WeakRef(payload));
    this.#collected.register(payload, id);
    return payload;
  }
}
