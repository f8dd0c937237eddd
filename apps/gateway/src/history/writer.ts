import type { Database } from '@ferrule/db';
import { sqlBrokerStore, type AcceptedMessage, type BrokerStore } from '@ferrule/mqtt';
import { insertBatch } from './insert-batch.js';
import type { StoredMessage } from './stored-message.js';

/** Writes the history in the broker's own transaction, so that a QoS 2 message is in it once. */
export class HistoryWriter {
  readonly store: BrokerStore;
  readonly #listeners: ((message: StoredMessage) => void)[] = [];

  constructor(db: Database) {
    this.store = sqlBrokerStore(db, {
      async onCommit(accepted, transaction) {
        const messages = accepted.map(toStored);
        await insertBatch(transaction, messages);
        return messages;
      },
      afterCommit: (messages) => {
        for (const message of messages) for (const listener of this.#listeners) listener(message);
      },
    });
  }

  onStored(listener: (message: StoredMessage) => void): void {
    this.#listeners.push(listener);
  }
}

function toStored({
  topic,
  receivedAt,
  clientId,
  qos,
  retain,
  payload,
}: AcceptedMessage): StoredMessage {
  return { id: 0, topic, time: receivedAt, client: clientId ?? null, qos, retain, payload };
}
