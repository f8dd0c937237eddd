import type { Handler } from '@ferrule/http';
import { z } from 'zod';
import { readMessages, readPage } from '../history/reader.js';
import { toMessageJson } from '../history/stored-message.js';
import type { Parts } from '../parts.js';
import { toCsv } from './csv.js';
import { checkQuery, oneOf, TIME, TOPIC_FILTER, WHOLE_NUMBER } from './input.js';

const DEFAULT_LIMIT = 1000;
const MAX_LIMIT = 10_000;

const QUERY = z.strictObject({
  topic: TOPIC_FILTER.optional(),
  since: TIME.optional(),
  until: TIME.optional(),
  after: WHOLE_NUMBER.optional(),
  limit: WHOLE_NUMBER.pipe(z.number().min(1).max(MAX_LIMIT)).optional(),
  order: oneOf(['asc', 'desc']).default('asc'),
  format: oneOf(['json', 'csv']).default('json'),
});

export function messagesRoute({ storage }: Parts): Handler {
  return async (request, response) => {
    const { format, ...selection } = checkQuery(QUERY, request);
    if (format === 'csv') {
      response.headers
        .set('content-type', 'text/csv; charset=utf-8')
        .set('content-disposition', 'attachment; filename="messages.csv"');
      return toCsv(readMessages(storage, selection));
    }
    const limit = selection.limit ?? DEFAULT_LIMIT;
    const { messages, hasMore } = await readPage(storage, { ...selection, limit });
    return { messages: messages.map(toMessageJson), next: hasMore ? messages.at(-1)?.id : null };
  };
}
