import type { Logger } from '@ferrule/base';
import { openBroker, sqlBrokerStore, type AcceptedMessage } from '@ferrule/mqtt';
import type { Gate } from '../access/gate.js';
import type { StoredMessage } from '../history/stored-message.js';
import type { HistoryWriter } from '../history/writer.js';
import type { Storage } from '../storage/open-storage.js';
import { STORE_FAILING, type Messaging } from './messaging.js';

/** The history is written in the broker's own transaction, so that a QoS 2 message is in it once. */
export async function openOwnBroker(
  storage: Storage,
  writer: HistoryWriter,
  gate: Gate,
  log: Logger,
): Promise<Messaging> {
  const store = sqlBrokerStore(storage.writes, {
    onCommit: (accepted, transaction) =>
      writer.append(transaction, accepted.filter(({ topic }) => writer.keeps(topic)).map(toStored)),
    afterCommit: (confirm) => confirm(),
  });
  const broker = await openBroker({ ...gate.hooks, store, log });
  gate.watch(broker);
  return {
    broker,
    externalUrl: undefined,
    name: 'host',
    get trouble() {
      return broker.stats.isStoreFailing ? STORE_FAILING : undefined;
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
