import { setImmediate as nextTurn } from 'node:timers/promises';
import type { Logger } from '@ferrule/base';
import type { Database } from '@ferrule/db';
import type { MqttMessage } from '@ferrule/mqtt';
import { insertBatch } from './insert-batch.js';
import type { StoredMessage } from './stored-message.js';

interface Batch {
  messages: StoredMessage[];
  bytes: number;
  committed: Promise<void>;
}

// Six values each must fit one statement.
const MAX_BATCH_MESSAGES = 4096;
const MAX_BATCH_BYTES = 4 * 1024 * 1024;

/** Group commit: what arrives while one transaction is being synced goes into the next. */
export class HistoryWriter {
  /** Whether the last commit failed. */
  isFailing = false;
  readonly #db: Database;
  readonly #log: Logger;
  readonly #listeners: ((message: StoredMessage) => void)[] = [];
  #filling: Batch | undefined;
  #lastCommit: Promise<void> = Promise.resolve();

  constructor(db: Database, log: Logger) {
    this.#db = db;
    this.#log = log;
  }

  /** Resolves when the message is on disk. The broker bounds how many each client has waiting. */
  store({ topic, payload, qos, retain }: MqttMessage, client: string | undefined): Promise<void> {
    const batch = (this.#filling ??= this.#startBatch());
    batch.messages.push({
      id: 0,
      topic,
      time: Date.now(),
      client: client ?? null,
      qos,
      retain,
      payload,
    });
    batch.bytes += topic.length + payload.length;
    if (batch.messages.length >= MAX_BATCH_MESSAGES || batch.bytes >= MAX_BATCH_BYTES)
      this.#filling = undefined;
    return batch.committed;
  }

  onStored(listener: (message: StoredMessage) => void): void {
    this.#listeners.push(listener);
  }

  #startBatch(): Batch {
    const batch: Batch = {
      messages: [],
      bytes: 0,
      committed: this.#lastCommit.then(() => this.#commit(batch)),
    };
    this.#lastCommit = batch.committed.catch(() => {});
    return batch;
  }

  async #commit(batch: Batch): Promise<void> {
    // All that the sockets have ready in this turn joins the batch.
    await nextTurn();
    if (this.#filling === batch) this.#filling = undefined;
    try {
      await this.#db.transaction((tx) => insertBatch(tx, batch.messages));
    } catch (err) {
      if (!this.isFailing)
        this.#log.error({ err }, 'messages cannot be stored, so none is acknowledged');
      this.isFailing = true;
      throw err;
    }
    if (this.isFailing) this.#log.info('messages are being stored again');
    this.isFailing = false;
    for (const message of batch.messages) for (const listener of this.#listeners) listener(message);
  }
}
