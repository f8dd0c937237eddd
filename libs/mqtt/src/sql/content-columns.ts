import type { Content, QoS } from '../codec/packets.js';
import { readProperties, writeProperties } from '../codec/properties.js';
import { Reader } from '../codec/reader.js';
import { Writer } from '../codec/writer.js';

export interface ContentColumns {
  topic: string;
  payload: Buffer;
  qos: number;
  retain: number;
  /** As MQTT 5 writes them. */
  properties: Buffer | null;
}

export function toColumns({ topic, payload, qos, retain, properties }: Content): ContentColumns {
  const written = properties ? writeProperties(new Writer(), properties).toBuffer() : null;
  return { topic, payload, qos, retain: Number(retain), properties: written };
}

export function fromColumns({ topic, payload, qos, retain, properties }: ContentColumns): Content {
  const read = properties
    ? readProperties(new Reader(properties, 0, properties.length), 'publish')
    : undefined;
  return { topic, payload, qos: qos as QoS, retain: retain === 1, properties: read };
}
