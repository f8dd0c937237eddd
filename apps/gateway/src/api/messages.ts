import { HttpError, type HttpResponse, type HttpServer } from '@ferrule/http';
import { z } from 'zod';
import { principalOf } from '../access/guard.js';
import { needs } from '../access/permissions.js';
import { scopeOf } from '../access/topic-scope.js';
import type { MessageJson } from '../history/stored-message.js';
import type { Parts } from '../parts.js';
import { INSTANT, unchecked } from './answers.js';
import { withQuery } from './conventions.js';
import { asJson } from './json.js';
import { DELIMITER, FILE_FORMAT, oneOf, RANGE, TOPIC_FILTER, wholeNumber, ZONE } from './input.js';

const DEFAULT_LIMIT = 1000;
const MAX_LIMIT = 10_000;
const MAX_NAME_LENGTH = 60;

const QUERY = z.strictObject({
  topic: TOPIC_FILTER.optional(),
  ...RANGE,
  after: wholeNumber(0).optional().describe('The next of the page before.'),
  limit: wholeNumber(1, MAX_LIMIT)
    .optional()
    .describe(`By default ${DEFAULT_LIMIT}, and for CSV all.`),
  order: oneOf(['asc', 'desc']).default('asc'),
  format: FILE_FORMAT,
  zone: ZONE.optional().describe('Makes CSV a file for a spreadsheet, with times in this zone.'),
  delimiter: DELIMITER,
});

export const MESSAGE = z.object({
  id: z.int(),
  topic: z.string(),
  time: INSTANT.describe('When the gateway received it.'),
  client: z.string().nullable(),
  qos: z.int().min(0).max(2),
  retain: z.boolean(),
  payload: z.string(),
  encoding: z.enum(['utf8', 'base64']),
  contentType: z.string().exactOptional(),
}) satisfies z.ZodType<MessageJson>;
const PAGE = z.object({ messages: z.array(MESSAGE), next: z.int().nullable() });

export function addMessagesRoute(web: HttpServer, { queries }: Parts): void {
  web.get(
    '/api/messages',
    {
      summary: 'Read the history',
      operationId: 'listMessages',
      tags: ['messages'],
      security: needs('viewer'),
      ...withQuery(QUERY),
      response: { 200: unchecked(PAGE) },
    },
    async (request, response) => {
      const { format, zone, delimiter, ...asked } = request.input.query;
      const selection = { ...asked, ...scopeOf(principalOf(request), asked.topic) };
      if (format === 'csv') {
        asCsvFile(response, zone === undefined ? undefined : asked.topic);
        const options = { zone, delimiter };
        return queries.stream('messagesCsv', { selection, options }, request.signal);
      }
      if (zone ?? delimiter)
        throw new HttpError(400, `${zone ? 'zone' : 'delimiter'}: it goes with format=csv.`);
      const limit = selection.limit ?? DEFAULT_LIMIT;
      return asJson(
        response,
        await queries.call('messages', { ...selection, limit }, request.signal),
      );
    },
  );
}

/** Declares a download that is named for the words of a filter. */
export function asCsvFile(response: HttpResponse, filter: string | undefined): void {
  response.headers
    .set('content-type', 'text/csv; charset=utf-8')
    .set('content-disposition', asAttachment(`${fileNameOf(filter)}.csv`));
}

function fileNameOf(filter = ''): string {
  const words = filter.match(/[\p{L}\p{M}\p{N}_]+/gu) ?? ['messages'];
  return [...words.join('-')].slice(0, MAX_NAME_LENGTH).join('');
}

/** RFC 6266. */
function asAttachment(name: string): string {
  const ascii = name.replace(/[^\w.-]/gu, '_');
  const header = `attachment; filename="${ascii}"`;
  return ascii === name ? header : `${header}; filename*=UTF-8''${encodeURIComponent(name)}`;
}
