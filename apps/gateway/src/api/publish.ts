import { FerruleError } from '@ferrule/base';
import { HttpError, type Handler } from '@ferrule/http';
import type { Broker } from '@ferrule/mqtt';
import { z } from 'zod';
import { checkInput } from './input.js';

const BODY = z.strictObject({
  topic: z.string(),
  payload: z
    .unknown()
    .refine((value) => value !== undefined, 'expected a string or another JSON value'),
  encoding: z.enum(['utf8', 'base64']).default('utf8'),
  qos: z.literal([0, 1, 2]).default(0),
  retain: z.boolean().default(false),
});
const BASE64 = z.object({ payload: z.base64() });

/** Answers once the message is stored. */
export function publishRoute(broker: Broker): Handler {
  return async (request) => {
    const { topic, payload, encoding, qos, retain } = checkInput(BODY, await request.json());
    try {
      await broker.publish(topic, toBytes(payload, encoding), { qos, retain });
    } catch (cause) {
      if (!(cause instanceof FerruleError) || cause instanceof HttpError) throw cause;
      const { code, message } = cause;
      if (code === 'MQTT_INVALID_TOPIC') throw new HttpError(400, message, { code });
      throw new HttpError(503, 'The message could not be stored.', { code, cause });
    }
    return {};
  };
}

function toBytes(payload: unknown, encoding: 'utf8' | 'base64'): Buffer {
  if (encoding === 'base64') return Buffer.from(checkInput(BASE64, { payload }).payload, 'base64');
  return Buffer.from(typeof payload === 'string' ? payload : JSON.stringify(payload));
}
