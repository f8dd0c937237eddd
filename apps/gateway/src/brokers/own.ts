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
  // A commit that adds no history may succeed on a full disk, so only one that adds some is proof.
  let isHistoryFailing = false;
  const isKept = ({ topic }: AcceptedMessage): boolean => writer.keeps(topic);
  const store = sqlBrokerStore(storage.writes, {
    async onCommit(accepted, transaction) {
      const kept = accepted.filter(isKept).map(toStored);
      return { confirm: await writer.append(transaction, kept), hasAdded: kept.length > 0 };
    },
    afterCommit({ confirm, hasAdded }) {
      if (hasAdded) isHistoryFailing = false;
      confirm();
    },
    afterFailure: (_error, lost) => (isHistoryFailing ||= lost.some(isKept)),
  });
  const broker = await openBroker({ ...gate.hooks, store, log });
  gate.watch(broker);
  return {
    broker,
    externalUrl: undefined,
    name: 'host',
    get trouble() {
      return broker.stats.isStoreFailing || isHistoryFailing ? STORE_FAILING : undefined;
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
