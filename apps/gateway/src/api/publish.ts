import { FerruleError } from '@ferrule/base';
import { HttpError, type HttpServer } from '@ferrule/http';
import { z } from 'zod';
import { principalOf } from '../access/guard.js';
import { needs } from '../access/permissions.js';
import { checkCovers, hasAllTopics } from '../access/rights.js';
import type { Parts } from '../parts.js';
import { NOTHING } from './answers.js';
import { withJsonBody } from './conventions.js';
import { TOPIC } from './input.js';

const BASE64 = z.base64();
const BODY = z
  .strictObject({
    topic: TOPIC,
    payload: z
      .unknown()
      .refine((value) => value !== undefined, 'expected a string or another JSON value')
      .describe('One that is no string is sent as JSON.'),
    encoding: z.enum(['utf8', 'base64']).default('utf8'),
    qos: z.literal([0, 1, 2]).default(0),
    retain: z.boolean().default(false),
  })
  .superRefine(({ payload, encoding }, context) => {
    const issue = encoding === 'base64' && BASE64.safeParse(payload).error?.issues[0];
    if (issue) context.addIssue({ code: 'custom', path: ['payload'], message: issue.message });
  });
const STATUSES: Record<string, number> = { MQTT_NOT_AUTHORIZED: 403, MQTT_PACKET_TOO_LARGE: 413 };

export function addPublishRoute(web: HttpServer, { messaging }: Parts): void {
  web.post(
    '/api/publish',
    {
      summary: 'Publish a message',
      operationId: 'publish',
      tags: ['messages'],
      security: needs('operator'),
      description: 'Answers once it is stored, or with an external broker, once that has it.',
      ...withJsonBody(BODY),
      response: { 200: NOTHING },
    },
    async (request) => {
      const { topic, payload, encoding, qos, retain } = request.input.body;
      const principal = principalOf(request);
      checkCovers(principal, topic);
      // So that a discovery message relabels no topic beyond its sender's. A token may have any name.
      const user = principal.kind === 'user' ? principal.name : principal.id;
      const options = { qos, retain, ...(!hasAllTopics(principal) && { user }) };
      try {
        await messaging.publish(topic, toBytes(payload, encoding), options);
      } catch (cause) {
        if (!(cause instanceof FerruleError) || cause instanceof HttpError) throw cause;
        const { code, message } = cause;
        const status = STATUSES[code] ?? 503;
        throw new HttpError(status, message, { code, cause });
      }
      return {};
    },
  );
}

function toBytes(payload: unknown, encoding: 'utf8' | 'base64'): Buffer {
  return Buffer.from(typeof payload === 'string' ? payload : JSON.stringify(payload), encoding);
}
