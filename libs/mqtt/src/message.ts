import { parseJson } from '@ferrule/base/internal';
import type { IPublishPacket } from 'mqtt-packet';

export type QoS = 0 | 1 | 2;

export interface MqttMessage {
  readonly topic: string;
  /** Shared by all who receive the message, so it must not be changed. */
  readonly payload: Buffer;
  readonly qos: QoS;
  readonly retain: boolean;
  /** The payload as UTF-8. */
  text(): string;
  json(): unknown;
}

type Properties = IPublishPacket['properties'];

// What a message costs beside its topic and payload, so that empty ones fill a queue too.
const OVERHEAD_BYTES = 64;

export class Message implements MqttMessage {
  readonly topic: string;
  payload: Buffer;
  readonly qos: QoS;
  readonly retain: boolean;
  readonly #properties: Properties;
  readonly #createdAt: number;
  readonly #size: number;

  constructor({
    topic,
    payload,
    qos,
    retain,
    properties,
  }: Pick<IPublishPacket, 'topic' | 'payload' | 'qos' | 'retain' | 'properties'>) {
    this.topic = topic;
    this.payload = typeof payload === 'string' ? Buffer.from(payload) : payload;
    this.qos = qos;
    this.retain = retain;
    this.#properties = properties;
    this.#createdAt = properties?.messageExpiryInterval === undefined ? 0 : Date.now();
    this.#size = OVERHEAD_BYTES + topic.length + this.payload.length + sizeOf(properties);
  }

  /** What it counts as against a limit. */
  get size(): number {
    return this.#size;
  }

  get isExpired(): boolean {
    return (this.#secondsLeft ?? 1) <= 0;
  }

  /** The version 5 properties for a subscriber, with the expiry counted down (3.3.2.3.3). */
  get properties(): Properties {
    const left = this.#secondsLeft;
    return left === undefined
      ? this.#properties
      : { ...this.#properties, messageExpiryInterval: Math.max(0, left) };
  }

  text(): string {
    return this.payload.toString();
  }

  json(): unknown {
    return parseJson(this.payload);
  }

  /** Call before keeping the message: a view would keep all that arrived with it alive. */
  detach(): void {
    this.payload = detached(this.payload);
    const properties = this.#properties;
    if (properties?.correlationData)
      properties.correlationData = detached(properties.correlationData);
  }

  get #secondsLeft(): number | undefined {
    const seconds = this.#properties?.messageExpiryInterval;
    return seconds === undefined
      ? undefined
      : seconds - Math.floor((Date.now() - this.#createdAt) / 1000);
  }
}

function detached(bytes: Buffer): Buffer {
  if (bytes.buffer.byteLength <= 2 * bytes.length) return bytes;
  const copy = Buffer.allocUnsafeSlow(bytes.length);
  bytes.copy(copy);
  return copy;
}

function sizeOf(properties: Properties): number {
  if (!properties) return 0;
  const { correlationData, ...rest } = properties;
  return (correlationData?.length ?? 0) + JSON.stringify(rest).length;
}
