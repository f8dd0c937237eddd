import type { HttpServer } from '@ferrule/http';
import { z } from 'zod';
import { principalOf } from '../access/guard.js';
import { needs } from '../access/permissions.js';
import { checkCovers } from '../access/rights.js';
import { scopeOf } from '../access/topic-scope.js';
import { logChange } from '../events/event-log.js';
import type { Erased } from '../history/erase.js';
import type { TopicJson } from '../history/topics.js';
import type { Parts } from '../parts.js';
import { TOPIC_FIELDS } from '../readers/topic-fields.js';
import { unchecked } from './answers.js';
import { withQuery } from './conventions.js';
import { asJson } from './json.js';
import { MESSAGE } from './messages.js';
import { TOPIC_FILTER } from './input.js';

const LIST_QUERY = z.strictObject({ topic: TOPIC_FILTER.optional() });
const DELETE_QUERY = z.strictObject({ topic: TOPIC_FILTER });
const FIELDS_WAIT_MS = 2000;

const SUMMARY = MESSAGE.pick({
  topic: true,
  id: true,
  time: true,
  payload: true,
  encoding: true,
}).extend({
  count: z.int(),
  fields: z.array(z.string()).describe('The JSON Pointers that a series can chart.'),
}) satisfies z.ZodType<TopicJson>;

export function addTopicRoutes(web: HttpServer, parts: Parts): void {
  const { background, queries, messaging, storage } = parts;
  web
    .get(
      '/api/topics',
      {
        summary: 'List topics, each with its latest message',
        operationId: 'listTopics',
        tags: ['messages'],
        security: needs('viewer'),
        ...withQuery(LIST_QUERY),
        response: { 200: unchecked(z.object({ topics: z.array(SUMMARY) })) },
      },
      async (request, response) => {
        const scope = scopeOf(principalOf(request), request.input.query.topic);
        const wait = { name: TOPIC_FIELDS, timeoutMs: FIELDS_WAIT_MS };
        await background.call('waitForReader', wait, request.signal);
        return asJson(response, queries.stream('topics', scope, request.signal));
      },
    )
    .delete(
      '/api/topics',
      {
        summary: 'Delete the history, the readings and the retained messages of topics',
        operationId: 'deleteTopics',
        tags: ['messages'],
        security: needs('admin'),
        ...withQuery(DELETE_QUERY),
        response: { 200: z.object({ topics: z.int(), messages: z.int() }) },
      },
      async (request) => {
        const [principal, { topic }] = [principalOf(request), request.input.query];
        checkCovers(principal, topic);
        const change = { kind: 'topics', name: topic, topic, action: 'deleted' } as const;
        // Afterwards, since on a full disk it is the deletion that makes room.
        const note = (details: Record<string, unknown>): Promise<void> =>
          storage.writes.transaction(async (tx) => {
            // The background thread does not sync, and a commit here syncs all that came before it.
            await tx.run('update history set generation = generation + 1');
            await logChange(tx, principal, { ...change, details });
          });
        let erased: Erased;
        try {
          await messaging.clearRetained(topic, request.signal);
          erased = await background.call('deleteTopics', topic, request.signal);
        } catch (error) {
          await note({ complete: false }).catch((err: unknown) => {
            parts.log.warn({ err, topic }, 'a deletion that was cut off is not among the events');
          });
          throw error;
        }
        await note({ ...erased });
        return erased;
      },
    );
}
