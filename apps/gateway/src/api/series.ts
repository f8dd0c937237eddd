import type { HttpServer } from '@ferrule/http';
import { z } from 'zod';
import { principalOf } from '../access/guard.js';
import { needs } from '../access/permissions.js';
import { checkCovers } from '../access/rights.js';
import type { Point } from '../history/series.js';
import type { Parts } from '../parts.js';
import { INSTANT, unchecked } from './answers.js';
import { withQuery } from './conventions.js';
import { asJson } from './json.js';
import { RANGE, TOPIC, wholeNumber } from './input.js';

const QUERY = z.strictObject({
  topic: TOPIC,
  field: z
    .string()
    .regex(/^\/(?!.*~(?![01]))/s, 'expected a JSON Pointer such as /ENERGY/Power')
    .default('')
    .describe('A JSON Pointer. Without it, the payload is the value.'),
  ...RANGE,
  stepMs: wholeNumber(1).optional(),
});

const POINT = z.object({
  time: INSTANT.describe('The start of the step.'),
  min: z.number(),
  mean: z.number(),
  max: z.number(),
  last: z.number(),
  count: z.int(),
}) satisfies z.ZodType<Point>;
const SERIES = z.object({ points: z.array(POINT), stepMs: z.int() });

export function addSeriesRoute(web: HttpServer, { queries }: Parts): void {
  web.get(
    '/api/series',
    {
      summary: 'Follow a field over time, from its messages',
      operationId: 'getSeries',
      tags: ['messages'],
      security: needs('viewer'),
      ...withQuery(QUERY),
      response: { 200: unchecked(SERIES) },
    },
    async (request, response) => {
      const { query } = request.input;
      checkCovers(principalOf(request), query.topic);
      return asJson(response, await queries.call('series', query, request.signal));
    },
  );
}
