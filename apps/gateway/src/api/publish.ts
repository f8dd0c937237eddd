import { FerruleError } from '@ferrule/base';
import { HttpError, type Handler } from '@ferrule/http';
import { z } from 'zod';
import type { Parts } from '../parts.js';
import { checkInput, TOPIC } from './input.js';

const BODY = z.strictObject({
  topic: TOPIC,
  payload: z
    .unknown()
    .refine((value) => value !== undefined, 'expected a string or another JSON value'),
  encoding: z.enum(['utf8', 'base64']).default('utf8'),
  qos: z.literal([0, 1, 2]).default(0),
  retain: z.boolean().default(false),
});
const STATUSES: Record<string, number> = { MQTT_NOT_AUTHORIZED: 403, MQTT_PACKET_TOO_LARGE: 413 };
const BASE64 = z.object({ payload: z.base64() });

/** Answers once the message is stored, or with an external broker, once that has it. */
export function publishRoute({ messaging }: Parts): Handler {
  return async (request) => {
    const { topic, payload, encoding, qos, retain } = checkInput(BODY, await request.json());
    try {
      await messaging.publish(topic, toBytes(payload, encoding), { qos, retain });
    } catch (cause) {
      if (!(cause instanceof FerruleError) || cause instanceof HttpError) throw cause;
      const { code, message } = cause;
      const status = STATUSES[code] ?? 503;
      throw new HttpError(status, message, { code, cause });
    }
    return {};
  };
}

function toBytes(payload: unknown, encoding: 'utf8' | 'base64'): Buffer {
  if (encoding === 'base64') return Buffer.from(checkInput(BASE64, { payload }).payload, 'base64');
  return Buffer.from(typeof payload === 'string' ? payload : JSON.stringify(payload));
}
