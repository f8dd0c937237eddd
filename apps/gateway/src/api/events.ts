import type { HttpServer } from '@ferrule/http';
import { z } from 'zod';
import { principalOf } from '../access/guard.js';
import { needs } from '../access/permissions.js';
import { readEvents, type StoredEvent } from '../events/read-events.js';
import type { Parts } from '../parts.js';
import { INSTANT, unchecked } from './answers.js';
import { withQuery } from './conventions.js';
import { NAME, oneOf, RANGE, TOPIC_FILTER, wholeNumber } from './input.js';

const DEFAULT_LIMIT = 100;
const MAX_LIMIT = 1000;

const QUERY = z.strictObject({
  type: oneOf(['alert', 'change']).optional(),
  topic: TOPIC_FILTER.optional(),
  name: NAME.optional().describe('Of the alert, or of what was changed.'),
  ...RANGE,
  after: wholeNumber(0).optional().describe('The next of the page before.'),
  limit: wholeNumber(1, MAX_LIMIT).optional().describe(`By default ${DEFAULT_LIMIT}.`),
  order: oneOf(['asc', 'desc']).default('desc'),
});

const ALERT = z.object({
  id: z.int(),
  time: INSTANT,
  type: z.literal('alert'),
  alert: z.string(),
  state: z.enum(['firing', 'resolved']),
  topic: z.string(),
  field: z.string().nullable(),
  value: z.union([z.number(), z.string()]).nullable(),
});
const CHANGE = z.object({
  id: z.int(),
  time: INSTANT,
  type: z.literal('change'),
  by: z.string().describe('The name of the user or token.'),
  byKind: z.enum(['user', 'token', 'link', 'gateway']),
  action: z.string().describe('Such as created, changed, deleted or muted.'),
  kind: z.string().describe('Such as user, token, device, rule, alert, dashboard or topics.'),
  name: z.string(),
  topic: z.string().optional(),
  details: z.record(z.string(), z.unknown()).optional(),
});
const PAGE = z.object({
  events: z.array(z.discriminatedUnion('type', [ALERT, CHANGE])),
  next: z.int().nullable(),
});

export type AlertEventJson = z.output<typeof ALERT>;
export type ChangeJson = z.output<typeof CHANGE>;

export function addEventsRoute(web: HttpServer, { storage }: Parts): void {
  web.get(
    '/api/events',
    {
      summary: 'List the alerts that fired and resolved, and for an admin who changed what',
      operationId: 'listEvents',
      tags: ['people'],
      security: needs('viewer'),
      ...withQuery(QUERY),
      response: { 200: unchecked(PAGE) },
    },
    async (request) => {
      const { limit = DEFAULT_LIMIT, ...query } = request.input.query;
      const [principal, asked] = [principalOf(request), { ...query, limit }];
      const { events, next } = await readEvents(storage.reads, principal, asked, request.signal);
      return { events: events.map(toJson), next };
    },
  );
}

function toJson(event: StoredEvent): AlertEventJson | ChangeJson {
  const time = new Date(event.time).toISOString();
  if (event.type === 'alert') return { ...event, time };
  return { ...event, time, by: event.by.name, byKind: event.by.kind };
}
