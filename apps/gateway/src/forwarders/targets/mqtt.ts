import { FerruleError } from '@ferrule/base';
import { connectMqtt, MqttError, type MqttClient, type QoS } from '@ferrule/mqtt';
import type { StoredMessage } from '../../history/stored-message.js';
import { markOf, mqttOptions } from '../bridge.js';
import type { MqttForwarder } from '../forwarder.js';
import { RefusedTogether, type Refusal, type Target } from './target.js';

// These are about one message. Any other, such as a quota, may pass.
const FOR_GOOD = new Set([
  'MQTT_NOT_AUTHORIZED',
  'MQTT_TOPIC_NAME_INVALID',
  'MQTT_PAYLOAD_FORMAT_INVALID',
  'MQTT_PACKET_TOO_LARGE',
]);

/** Publishes messages at QoS 1 to another broker. The history is its queue, so it keeps no session. */
export class MqttTarget implements Target {
  readonly maxMessages = 4096;
  readonly maxBytes = 1024 * 1024;
  readonly #forwarder: MqttForwarder;
  readonly #clientId: string;
  #client: MqttClient | undefined;

  constructor(forwarder: MqttForwarder, clientId: string) {
    this.#forwarder = forwarder;
    this.#clientId = clientId;
  }

  async send(messages: readonly StoredMessage[], signal: AbortSignal): Promise<Refusal[]> {
    const { url } = this.#forwarder;
    if (!this.#client?.isConnected)
      this.#client = await connectMqtt(url, {
        ...mqttOptions(this.#forwarder, this.#clientId),
        signal,
      });
    const client = this.#client;
    const stop = (): void => void this.close();
    signal.addEventListener('abort', stop);
    const outcomes = await Promise.allSettled(messages.map((each) => this.#publish(client, each)));
    signal.removeEventListener('abort', stop);
    const failures = messages.flatMap((message, index) => {
      const outcome = outcomes[index];
      return outcome?.status === 'rejected' ? [{ message, error: outcome.reason as Error }] : [];
    });
    if (failures.length > 0 && !client.isConnected) {
      const error = (await client.closed) ?? (failures[0]?.error as Error);
      // Some brokers refuse a message by ending the connection.
      throw error instanceof MqttError && isForGood(error)
        ? new RefusedTogether(error.message)
        : error;
    }
    const passing = failures.find(({ error }) => !isForGood(error));
    if (passing) throw passing.error;
    return failures.map(({ message, error }) => ({ message, reason: error.message }));
  }

  async close(): Promise<void> {
    await this.#client?.close({ graceMs: 0 });
  }

  #publish(
    client: MqttClient,
    { topic, payload, retain, contentType }: StoredMessage,
  ): Promise<unknown> {
    const { prefix = '', protocolVersion } = this.#forwarder;
    const { maxQos, hasRetain } = client.server;
    const hasProperties = protocolVersion !== 4;
    return client.publish(prefix + topic, payload, {
      qos: Math.min(1, maxQos) as QoS,
      retain: retain && hasRetain,
      contentType: (hasProperties && contentType) || undefined,
      userProperties:
        hasProperties && this.#forwarder.inbound?.length ? markOf(this.#clientId) : undefined,
    });
  }
}

function isForGood(error: Error): boolean {
  return error instanceof FerruleError && FOR_GOOD.has(error.code);
}
