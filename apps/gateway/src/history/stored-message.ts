import { isUtf8 } from 'node:buffer';

export interface StoredMessage {
  id: number;
  topic: string;
  /** When the gateway received it, in milliseconds since 1970. */
  time: number;
  /** The MQTT client id. None is known for what came over HTTP or from an external broker. */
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

export function toMessageJson(message: StoredMessage): MessageJson {
  const { id, topic, client, qos, retain } = message;
  const time = new Date(message.time).toISOString();
  return { id, topic, time, client, qos, retain, ...toPayloadJson(message.payload) };
}

export function toPayloadJson(payload: Buffer): Pick<MessageJson, 'payload' | 'encoding'> {
  const encoding = isUtf8(payload) ? 'utf8' : 'base64';
  return { payload: payload.toString(encoding), encoding };
}

/** For a topic or a client id. PostgreSQL cannot index much more. */
export const MAX_NAME_BYTES = 2048;

export function isTooLong(name: string): boolean {
  return name.length > MAX_NAME_BYTES / 3 && Buffer.byteLength(name) > MAX_NAME_BYTES;
}
