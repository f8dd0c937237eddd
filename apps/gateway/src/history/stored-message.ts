import { isUtf8 } from 'node:buffer';

export interface StoredMessage {
  id: number;
  topic: string;
  /** When the gateway received it, in milliseconds since 1970. */
  time: number;
  /** The MQTT client id. What the gateway published itself, or over HTTP, has none. */
  client: string | null;
  qos: number;
  retain: boolean;
  payload: Buffer;
}

export interface MessageJson extends Omit<StoredMessage, 'time' | 'payload'> {
  time: string;
  payload: string;
  encoding: 'utf8' | 'base64';
}

export function toMessageJson({
  id,
  topic,
  time,
  client,
  qos,
  retain,
  payload,
}: StoredMessage): MessageJson {
  const encoding = isUtf8(payload) ? 'utf8' : 'base64';
  return {
    id,
    topic,
    time: new Date(time).toISOString(),
    client,
    qos,
    retain,
    payload: payload.toString(encoding),
    encoding,
  };
}
