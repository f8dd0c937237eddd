import { createHash } from 'node:crypto';
import { connectMqtt, type MqttClient, type MqttMessage } from '@ferrule/mqtt';
import { isTooLong } from '../history/stored-message.js';
import type { Parts } from '../parts.js';
import { repeat, type Repetition } from '../repeat.js';
import type { JobLocks } from '../storage/job-locks.js';
import { hasMark, markOf, mqttOptions } from './bridge.js';
import type { MqttForwarder } from './forwarder.js';
import { reasonOf } from './forwarding-reader.js';
import { noteInboundError } from './states.js';

interface InboundParts extends Pick<Parts, 'storage' | 'messaging' | 'log'> {
  name: string;
  forwarder: MqttForwarder;
  clientId: string;
  locks: JobLocks;
}

const CHECK_MS = 2000;
// The other broker keeps commands through an outage of this length.
const SESSION_SECONDS = 7 * 86_400;
const IN_FLIGHT = 256;

/** Publishes here what arrives on a forwarder's `inbound` filters. One gateway at a time does. */
export class Inbound {
  readonly #parts: InboundParts;
  readonly #checks: Repetition;
  /** Where two filters match a message, each handler gets it. */
  readonly #published = new WeakSet<MqttMessage>();
  #client: MqttClient | undefined;
  #storedError: string | null | undefined;

  constructor(parts: InboundParts) {
    this.#parts = parts;
    const name = `receiving for the forwarder ${parts.name}`;
    this.#checks = repeat({ name, pauseMs: CHECK_MS, log: parts.log }, (signal) =>
      this.#check(signal),
    );
  }

  async close(): Promise<void> {
    await this.#checks.close();
    await this.#client?.close({ graceMs: 1000 });
  }

  async #check(signal: AbortSignal): Promise<void> {
    const { name, locks } = this.#parts;
    const isOurs = await locks.holds(`inbound ${name}`).catch(() => false);
    if (!isOurs) return this.#client?.close({ graceMs: 0 });
    if (this.#client?.isConnected) return;
    try {
      this.#client = await this.#connect(signal);
    } catch (error) {
      if (!signal.aborted) await this.#note(reasonOf(error));
      throw error;
    }
    await this.#note(null);
  }

  #connect(signal: AbortSignal): Promise<MqttClient> {
    const { forwarder, clientId } = this.#parts;
    const { url, inbound = [], protocolVersion } = forwarder;
    // Other filters need another session, or the old subscriptions would live on.
    const suffix = createHash('sha256').update(inbound.join('\0')).digest('hex').slice(0, 3);
    const subscriptions = inbound.map((filter) => ({
      filter,
      handler: (message: MqttMessage) => this.#publish(message),
      onError: () => 'redeliver' as const,
      qos: 1 as const,
      concurrency: IN_FLIGHT,
      // A retained command is not carried out again with each new connection.
      ...(protocolVersion !== 4 && { retainAsPublished: true, retainHandling: 'if-new' as const }),
    }));
    const options = mqttOptions(forwarder, `${clientId}i${suffix}`);
    return connectMqtt(url, {
      ...options,
      sessionExpirySeconds: SESSION_SECONDS,
      subscriptions,
      signal,
    });
  }

  async #publish(message: MqttMessage): Promise<void> {
    const { name, forwarder, clientId, messaging, log } = this.#parts;
    if (hasMark(message, clientId) || this.#published.has(message)) return;
    const { prefix = '' } = forwarder;
    const { payload, qos, retain, contentType, expirySeconds } = message;
    const topic = message.topic.startsWith(prefix)
      ? message.topic.slice(prefix.length)
      : message.topic;
    if (topic === '' || topic.startsWith('$') || isTooLong(topic))
      return log.warn(
        { forwarder: name, topic: message.topic.slice(0, 100) },
        'an inbound topic cannot be used here',
      );
    this.#published.add(message);
    try {
      const userProperties = markOf(clientId);
      await messaging.publish(topic, payload, {
        qos,
        retain,
        contentType,
        expirySeconds,
        userProperties,
      });
    } catch (error) {
      this.#published.delete(message);
      throw error;
    }
  }

  async #note(error: string | null): Promise<void> {
    if (error === this.#storedError) return;
    await noteInboundError(this.#parts.storage.writes, this.#parts.name, error);
    this.#storedError = error;
  }
}
