import type { Handler } from '@ferrule/http';
import { z } from 'zod';
import type { HistoryReader } from '../history/reader.js';
import { toMessageJson } from '../history/stored-message.js';
import { checkQuery, TOPIC_FILTER } from './input.js';

const MAX_LIMIT = 10_000;
const ISO_TIME = z.union([z.iso.datetime({ offset: true, local: true }), z.iso.date()]);

const wholeNumber = z
  .string()
  .regex(/^\d{1,15}$/, 'expected a whole number')
  .transform(Number);

const time = z
  .string()
  .transform(parseTime)
  .refine((ms) => !Number.isNaN(ms), 'expected a time such as 2026-01-31T12:00:00Z');

const QUERY = z.strictObject({
  topic: TOPIC_FILTER.optional(),
  since: time.optional(),
  until: time.optional(),
  after: wholeNumber.optional(),
  limit: wholeNumber.pipe(z.number().min(1).max(MAX_LIMIT)).default(1000),
  order: z
    .string()
    .toLowerCase()
    .pipe(z.enum(['asc', 'desc']))
    .default('asc'),
});

export function messagesRoute(reader: HistoryReader): Handler {
  return async (request) => {
    const { messages, hasMore } = await reader.page(checkQuery(QUERY, request));
    return { messages: messages.map(toMessageJson), next: hasMore ? messages.at(-1)?.id : null };
  };
}

/** ISO 8601. Without a zone it is UTC, so that the answer does not depend on the gateway's own. */
function parseTime(written: string): number {
  const text = written
    .trim()
    .toUpperCase()
    .replace(/^(.{10}) /, '$1T')
    // The plus of an offset arrives as a space when it was not escaped.
    .replace(/[ +](\d\d):?(\d\d)$/, '+$1:$2')
    .replace(/(T.*-\d\d)(\d\d)$/, '$1:$2')
    .replace(/(T\d\d:\d\d)(?!:)/, '$1:00');
  if (!ISO_TIME.safeParse(text).success) return NaN;
  return Date.parse(/T[\d:.]+$/.test(text) ? `${text}Z` : text);
}
