import { createHmac } from 'node:crypto';
import type { Logger } from '@ferrule/base';
import { connectMqtt, type MqttClient, type MqttMessage } from '@ferrule/mqtt';
import type { Refusals } from '../access/refusals.js';
import { isTooLong, MAX_NAME_BYTES } from '../history/stored-message.js';
import { GroupCommit } from '../ingest/group-commit.js';
import { findProperty, type Ingest, type Submitted } from '../ingest/ingest.js';
import type { Storage } from '../storage/open-storage.js';
import { isClearing } from './clear-retained.js';
import { SeatLocks, type Seat } from './seat-locks.js';

export interface SubscriberParts {
  url: string;
  storage: Storage;
  ingest: Ingest;
  refusals: Refusals;
  log: Logger;
}

const SESSION_SECONDS = 7 * 86_400;
const MAX_UNACKNOWLEDGED = 4096;
const STORED_PROPERTY = 'ferrule-stored';
const PASS_ON_TIMEOUT_MS = 30_000;

/** One connection to the external broker for each seat that this gateway serves. */
export class Subscriber {
  readonly #commits: GroupCommit;
  /** Its own is the first. */
  seats: Seat[] = [];
  readonly #parts: SubscriberParts;
  readonly #seats: SeatLocks;
  readonly #clients = new Map<string, MqttClient>();
  #group: string | undefined;

  constructor(parts: SubscriberParts) {
    this.#parts = parts;
    this.#seats = new SeatLocks(parts.storage);
    this.#commits = new GroupCommit(parts.storage.writes, parts.ingest, parts.log);
  }

  /** That of its own seat, while it is connected. */
  get client(): MqttClient | undefined {
    const client = this.#clients.get(this.seats[0]?.clientId ?? '');
    return client?.isConnected ? client : undefined;
  }

  async takeSeats(signal?: AbortSignal): Promise<void> {
    this.seats = await this.#seats.assigned();
    this.#group ??= await this.#seats.groupName();
    for (const [id, client] of this.#clients) {
      if (client.isConnected && this.seats.some(({ clientId }) => clientId === id)) continue;
      this.#clients.delete(id);
      await client.close({ graceMs: 0 });
    }
    for (const { clientId } of this.seats) {
      if (!this.#clients.has(clientId))
        this.#clients.set(clientId, await this.#connect(clientId, signal));
    }
  }

  /** Stores it first, so that the answer does not depend on the broker, and then passes it on. */
  async submit(message: Submitted): Promise<void> {
    await this.#commits.attempt({ ...message, qos: 1, retain: false, receivedAt: Date.now() });
    const { topic, payload, contentType } = message;
    const options = {
      userProperties: { [STORED_PROPERTY]: this.#seal(message) },
      timeoutMs: PASS_ON_TIMEOUT_MS,
      ...(contentType && { contentType }),
    };
    this.client?.publish(topic, payload, { ...options, qos: 1 }).catch((err: unknown) => {
      this.#parts.log.debug({ err, topic }, 'the broker did not take a stored message');
    });
  }

  async close(): Promise<void> {
    await Promise.all([...this.#clients.values()].map((client) => client.close()));
    this.#commits.close();
    await this.#seats.close();
  }

  #connect(clientId: string, signal: AbortSignal | undefined): Promise<MqttClient> {
    const { url, log } = this.#parts;
    const subscription = {
      filter: `$share/${this.#group}/#`,
      handler: (message: MqttMessage) => this.#store(message),
      qos: 2,
      retainAsPublished: true,
      concurrency: MAX_UNACKNOWLEDGED,
    } as const;
    return connectMqtt(url, {
      clientId,
      sessionExpirySeconds: SESSION_SECONDS,
      receiveMaximum: MAX_UNACKNOWLEDGED,
      subscriptions: [subscription],
      // Whose seat it is by then has to be asked first.
      reconnect: false,
      ...(signal && { signal }),
      log,
    });
  }

  /** Shows that a gateway of this database has stored the message. A device cannot make one. */
  #seal({ topic, payload }: Submitted): string {
    const hmac = createHmac('sha256', this.#group ?? '');
    return hmac.update(`${topic}\0`).update(payload).digest('base64url');
  }

  #store(message: MqttMessage): Promise<void> | undefined {
    const { ingest, refusals, log } = this.#parts;
    const { topic, qos, retain, payload, contentType, userProperties } = message;
    if (!ingest.keeps(topic) || isClearing(message)) return undefined;
    const seal = findProperty(message, STORED_PROPERTY);
    if (seal !== undefined && seal === this.#seal(message)) return undefined;
    if (!isTooLong(topic))
      return this.#commits.add({
        topic,
        payload,
        qos,
        retain,
        contentType,
        userProperties,
        receivedAt: Date.now(),
      });
    const reason = `A topic may have ${MAX_NAME_BYTES} bytes, so the message is not stored.`;
    refusals.add({ action: 'publish', topic, code: 'NAME_TOO_LONG', reason });
    log.warn({ topic: topic.slice(0, 100) }, reason);
    return undefined;
  }
}
