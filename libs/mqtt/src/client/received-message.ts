import { FerruleError } from '@ferrule/base';
import type { Publish } from '../codec/packets.js';
import { Message, type MqttMessage, type PublishOptions } from '../message.js';

/** A message as a client's handler gets it. */
export interface ReceivedMessage extends MqttMessage {
  /** Whether the broker may have sent it before. */
  readonly isDuplicate: boolean;
  readonly subscriptionIds: readonly number[];
  /** Publishes to its `responseTopic`, with its `correlationData`, and by default at its QoS. */
  reply(payload: string | Uint8Array, options?: PublishOptions): Promise<void>;
}

export type PublishFunction = (
  topic: string,
  payload: string | Uint8Array,
  options: PublishOptions,
) => Promise<void>;

export class Received extends Message implements ReceivedMessage {
  readonly isDuplicate: boolean;
  readonly #publish: PublishFunction;

  constructor(packet: Publish, publish: PublishFunction) {
    super(packet);
    this.isDuplicate = packet.dup;
    this.#publish = publish;
  }

  get subscriptionIds(): readonly number[] {
    return this.properties?.subscriptionIds ?? [];
  }

  async reply(payload: string | Uint8Array, options: PublishOptions = {}): Promise<void> {
    const { responseTopic, correlationData, qos } = this;
    if (responseTopic === undefined)
      throw new FerruleError('MQTT_NO_RESPONSE_TOPIC', 'The message names no topic to reply to.');
    await this.#publish(responseTopic, payload, { qos, ...options, correlationData });
  }
}
