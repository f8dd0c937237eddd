import { HttpError, type HttpRequest, type HttpServer } from '@ferrule/http';
import { z } from 'zod';
import { principalOf } from '../access/guard.js';
import { needs } from '../access/permissions.js';
import { checkCovers } from '../access/rights.js';
import { scopeOf, type TopicScope } from '../access/topic-scope.js';
import type { Parts } from '../parts.js';
import { DECODING, FIELDS, PROGRESS, READINGS, RESULTS } from '../readings/answers.js';
import { catchUp } from '../readings/catch-up.js';
import { fromPageToken } from '../readings/page-token.js';
import { POINTER } from '../readings/rule.js';
import { unchecked } from './answers.js';
import { withJsonBody, withQuery } from './conventions.js';
import { asJson } from './json.js';
import { asCsvFile } from './messages.js';
import { DELIMITER, FILE_FORMAT, RANGE, TOPIC, TOPIC_FILTER, wholeNumber, ZONE } from './input.js';

const MAX_FIELDS_PER_PAGE = 10_000;
const MAX_QUERIES = 500;

const FIELDS_QUERY = z.strictObject({
  topic: TOPIC_FILTER.optional(),
  after: z
    .string()
    .transform(fromPageToken)
    .refine(Boolean, 'expected the next of the page before')
    .optional()
    .describe('The next of the page before.'),
  limit: wholeNumber(1, MAX_FIELDS_PER_PAGE).optional(),
});

const QUERY = z.strictObject({
  topic: TOPIC_FILTER.optional(),
  field: POINTER.optional().describe('A JSON Pointer. An empty one is the bare value.'),
  ...RANGE,
  step: z
    .string()
    .trim()
    // Not the lengths, since 1M could mean a month.
    .overwrite((step) => step.replace(/^(?:raw|all)$/i, (word) => word.toLowerCase()))
    .optional()
    .describe('raw, all, or a length such as 15m, 1d or 1mo.'),
  zone: ZONE.optional(),
});
const GET_QUERY = QUERY.extend({ format: FILE_FORMAT, delimiter: DELIMITER });
const QUERIES = z.strictObject({ queries: z.array(QUERY).max(MAX_QUERIES) });
const DECODING_QUERY = z.strictObject({ topic: TOPIC });

export function addReadingsRoutes(web: HttpServer, parts: Parts): void {
  const { background, queries } = parts;
  const waitFor = (asked: TopicScope[], { signal }: HttpRequest): Promise<boolean> =>
    catchUp(
      parts,
      asked.filter(({ within }) => within?.length !== 0).map(({ topic }) => topic),
      signal,
    );
  web
    .get(
      '/api/fields',
      {
        summary: 'List fields, each with its latest reading',
        operationId: 'listFields',
        tags: ['readings'],
        security: needs('viewer'),
        ...withQuery(FIELDS_QUERY),
        response: { 200: unchecked(FIELDS) },
      },
      async (request, response) => {
        const query = narrowed(request.input.query, request);
        const complete = await waitFor([query], request);
        return asJson(
          response,
          await queries.call('fields', { ...query, complete }, request.signal),
        );
      },
    )
    .get(
      '/api/readings',
      {
        summary: 'Follow fields over time',
        operationId: 'getReadings',
        tags: ['readings'],
        security: needs('viewer'),
        description: 'CSV has the header readings-complete in place of complete.',
        ...withQuery(GET_QUERY, { mayBeEmpty: 'field' }),
        response: { 200: unchecked(READINGS) },
      },
      async (request, response) => {
        const { format, delimiter, ...asked } = request.input.query;
        const query = narrowed(asked, request);
        if (delimiter && format !== 'csv')
          throw new HttpError(400, 'delimiter: it goes with format=csv.');
        const { signal } = request;
        const ready = format === 'json' && (await queries.call('readingsIfCurrent', query, signal));
        if (ready) return asJson(response, ready);
        const complete = await waitFor([query], request);
        if (format === 'json')
          return asJson(response, await queries.call('readings', { ...query, complete }, signal));
        asCsvFile(response, `${asked.topic ?? ''} readings`);
        response.headers.set('readings-complete', String(complete));
        return queries.stream(
          'readingsCsv',
          { query, options: { zone: query.zone, delimiter } },
          signal,
        );
      },
    )
    .post(
      '/api/readings',
      {
        summary: 'Answer several queries for readings at once',
        operationId: 'queryReadings',
        tags: ['readings'],
        security: needs('viewer'),
        ...withJsonBody(QUERIES),
        response: { 200: unchecked(RESULTS) },
      },
      async (request, response) => {
        const asked = request.input.body.queries.map((query) => narrowed(query, request));
        const input = { queries: asked, complete: await waitFor(asked, request) };
        return asJson(response, await queries.call('manyReadings', input, request.signal));
      },
    )
    .get(
      '/api/decoding',
      {
        summary: 'Tell how a topic is decoded, and its problems',
        operationId: 'getDecoding',
        tags: ['readings'],
        security: needs('viewer'),
        ...withQuery(DECODING_QUERY),
        response: { 200: DECODING },
      },
      async (request) => {
        const { query } = request.input;
        checkCovers(principalOf(request), query.topic);
        const complete = await waitFor([query], request);
        return queries.call('inspectTopic', { ...query, complete }, request.signal);
      },
    )
    .get(
      '/api/decoding/progress',
      {
        summary: 'Tell how much is still to be decoded',
        operationId: 'getDecodingProgress',
        tags: ['readings'],
        security: needs('viewer'),
        response: { 200: PROGRESS },
      },
      ({ signal }) => background.call('decodingProgress', undefined, signal),
    );
}

function narrowed<Query extends TopicScope>(
  query: Query,
  request: HttpRequest<unknown>,
): Query & TopicScope {
  return { ...query, ...scopeOf(principalOf(request), query.topic) };
}
