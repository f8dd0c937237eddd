import type { Logger } from '@ferrule/base';
import { openBroker, sqlBrokerStore } from '@ferrule/mqtt';
import type { Gate } from '../access/gate.js';
import type { Precision } from '../history/stored-message.js';
import { findProperty, type Incoming, type Ingest } from '../ingest/ingest.js';
import type { Readiness } from '../readiness.js';
import type { Storage } from '../storage/open-storage.js';
import { STORE_FAILING, type Messaging } from './messaging.js';

export interface OwnBrokerParts {
  storage: Storage;
  ingest: Ingest;
  gate: Gate;
  readiness: Readiness;
  log: Logger;
}

// What MQTT has no field for, on the way of a submitted message through the broker.
const [SENDER, PRECISION] = ['ferrule-sender', 'ferrule-precision'];

/** The history is written in the broker's own transaction, so that a QoS 2 message is in it once. */
export async function openOwnBroker(parts: OwnBrokerParts): Promise<Messaging> {
  const { storage, ingest, gate, readiness, log } = parts;
  const store = sqlBrokerStore(storage.writes, {
    onCommit: (accepted, transaction) => ingest.append(transaction, accepted.map(withSender)),
    afterCommit: (confirm) => confirm(),
    afterFailure: (_error, lost) => ingest.noteFailure(lost),
  });
  const broker = await openBroker({
    ...gate.hooks,
    authenticate: (attempt) => readiness.after(() => gate.hooks.authenticate(attempt)),
    store,
    log,
  });
  gate.watch(broker, log);
  return {
    broker,
    externalUrl: undefined,
    name: 'host',
    get trouble() {
      return broker.stats.isStoreFailing || ingest.isFailing ? STORE_FAILING : undefined;
    },
    publish: (topic, payload, { user, ...options } = {}) =>
      broker.publish(topic, payload, {
        ...options,
        ...(user && { userProperties: { [SENDER]: user } }),
      }),
    submit({ topic, payload, user = '', contentType, precision }) {
      const userProperties = { [SENDER]: user, ...(precision && { [PRECISION]: precision }) };
      const options = { userProperties, ...(contentType && { contentType }) };
      return broker.publish(topic, payload, { ...options, qos: 1 });
    },
    clearRetained: (filter) => broker.clearRetained(filter),
    close: () => broker.close(),
  };
}

/** A client could claim any sender, so only the gateway's own messages are believed. */
function withSender(message: Incoming): Incoming {
  const user = message.clientId === undefined ? findProperty(message, SENDER) : undefined;
  if (!user) return message;
  const { topic, payload, qos, retain, receivedAt, contentType, userProperties } = message;
  const precision = findProperty(message, PRECISION) as Precision | undefined;
  return { topic, payload, qos, retain, receivedAt, contentType, userProperties, user, precision };
}
