import type { HttpServer } from '@ferrule/http';
import { z } from 'zod';
import { needs } from '../access/permissions.js';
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
        const { topic } = request.input.query;
        const wait = { name: TOPIC_FIELDS, timeoutMs: FIELDS_WAIT_MS };
        await background.call('waitForReader', wait, request.signal);
        return asJson(response, queries.stream('topics', topic, request.signal));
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
        const { topic } = request.input.query;
        await messaging.clearRetained(topic, request.signal);
        const erased = await background.call('deleteTopics', topic, request.signal);
        // The background thread does not sync, and a commit here syncs all that came before it.
        await storage.writes.run('update history set generation = generation + 1');
        return erased;
      },
    );
}
