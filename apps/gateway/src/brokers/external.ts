import { FerruleError } from '@ferrule/base';
import { openBroker } from '@ferrule/mqtt';
import { Url } from '@ferrule/url';
import { repeat } from '../repeat.js';
import { clearRetained } from './clear-retained.js';
import { STORE_FAILING, type Messaging } from './messaging.js';
import { Subscriber, type SubscriberParts } from './subscriber.js';

const CHECK_MS = 1000;
const PUBLISH_TIMEOUT_MS = 30_000;
const BROKER_AWAY = 'the broker cannot be reached';

/** Stores from a shared subscription, and acknowledges each message after its commit. */
export async function openExternalBroker(parts: SubscriberParts): Promise<Messaging> {
  const { url, refusals, log } = parts;
  const subscriber = new Subscriber(parts);
  try {
    await subscriber.takeSeats();
  } catch (error) {
    await subscriber.close();
    throw error;
  }
  const checks = repeat({ name: 'subscribing at the broker', pauseMs: CHECK_MS, log }, (signal) =>
    subscriber.takeSeats(signal),
  );
  const reason = `This gateway stores from another broker. Connect to ${withoutCredentials(url)}.`;
  const broker = await openBroker({
    authenticate({ clientId, user, info: { remoteAddress: address } }) {
      refusals.add({ clientId, user, address, action: 'connect', code: 'EXTERNAL_BROKER', reason });
      return false;
    },
  });
  return {
    broker,
    externalUrl: url,
    get name() {
      return `host-${subscriber.seats[0]?.number}`;
    },
    get trouble() {
      if (parts.ingest.isFailing) return STORE_FAILING;
      return subscriber.client ? undefined : BROKER_AWAY;
    },
    async publish(topic, payload, { user: _user, ...options } = {}) {
      const { client } = subscriber;
      if (!client) throw new FerruleError('GATEWAY_BROKER_AWAY', 'The broker cannot be reached.');
      await client.publish(topic, payload, { ...options, timeoutMs: PUBLISH_TIMEOUT_MS });
    },
    submit: (message) => subscriber.submit(message),
    clearRetained: (filter, signal) => clearRetained(url, filter, signal),
    async close() {
      await checks.close();
      await Promise.all([subscriber.close(), broker.close()]);
    },
  };
}

export function withoutCredentials(url: string): string {
  return Url.parse(url).toString({ omit: ['user', 'password'] });
}
