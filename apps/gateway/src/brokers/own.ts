import type { Logger } from '@ferrule/base';
import { openBroker, sqlBrokerStore, type AcceptedMessage } from '@ferrule/mqtt';
import type { Gate } from '../access/gate.js';
import type { StoredMessage } from '../history/stored-message.js';
import type { Confirm, HistoryWriter } from '../history/writer.js';
import type { Storage } from '../storage/open-storage.js';
import { STORE_FAILING, type Messaging } from './messaging.js';

/** The history is written in the broker's own transaction, so that a QoS 2 message is in it once. */
export async function openOwnBroker(
  storage: Storage,
  writer: HistoryWriter,
  gate: Gate,
  log: Logger,
): Promise<Messaging> {
  // A commit that adds no history may succeed on a full disk, so only one that adds some is proof.
  let history: 'stored' | 'unconfirmed' | 'failing' = 'stored';
  let latest: object | undefined;
  const store = sqlBrokerStore(storage.writes, {
    async onCommit(accepted, transaction): Promise<Confirm> {
      // Commits take turns, so an earlier one that is still unconfirmed has failed.
      if (history === 'unconfirmed' && transaction !== latest) history = 'failing';
      latest = transaction;
      const kept = accepted.filter(({ topic }) => writer.keeps(topic)).map(toStored);
      if (kept.length > 0 && history === 'stored') history = 'unconfirmed';
      const confirm = await writer.append(transaction, kept).catch((error: unknown) => {
        history = 'failing';
        throw error;
      });
      return () => {
        if (kept.length > 0) history = 'stored';
        confirm();
      };
    },
    afterCommit: (confirm) => confirm(),
  });
  const broker = await openBroker({ ...gate.hooks, store, log });
  gate.watch(broker);
  return {
    broker,
    externalUrl: undefined,
    name: 'host',
    get trouble() {
      return broker.stats.isStoreFailing || history === 'failing' ? STORE_FAILING : undefined;
    },
    publish: (topic, payload, options) => broker.publish(topic, payload, options),
    clearRetained: (filter) => broker.clearRetained(filter),
    close: () => broker.close(),
  };
}

function toStored(message: AcceptedMessage): StoredMessage {
  const { topic, receivedAt: time, clientId, qos, retain, payload } = message;
  return { id: 0, topic, time, client: clientId ?? null, qos, retain, payload };
}
