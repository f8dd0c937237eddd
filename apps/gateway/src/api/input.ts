// The kinds of value that several routes take.
import { isValidFilter } from '@ferrule/mqtt';
import { z } from 'zod';
import { ROLES } from '../access/rights.js';
import { isTooLong, MAX_NAME_BYTES } from '../history/stored-message.js';

export const TOPIC_FILTER = z
  .string()
  .refine(isValidFilter, 'expected an MQTT filter such as plant/+/level; in a URL, write # as %23')
  .describe('An MQTT filter, such as plant/+/level.');

/** Of something that people save. It is a segment of its route, which . and .. cannot be. */
export const NAME = z
  .string()
  .max(128)
  .refine((name) => /^[^\p{Cc}\p{Cs}]+$/u.test(name), 'expected a name without control characters')
  .refine(
    (name) => !/^(\.\.?|\s+)$/.test(name),
    'expected a name that is more than dots or spaces',
  );
export const NAME_PARAMS = z.object({ name: NAME });

const MAX_FILTERS = 256;
const MAX_LENGTH_OF_FILTERS = 16 * 1024;

export const ROLE = oneOf(ROLES);
/** Of a user or a token. */
export const TOPICS = z
  .array(z.string().refine(isValidFilter, 'expected an MQTT filter such as plant/+/level'))
  .max(MAX_FILTERS)
  .refine(
    (filters) => filters.join('').length <= MAX_LENGTH_OF_FILTERS,
    `expected at most ${MAX_LENGTH_OF_FILTERS} characters in all`,
  )
  .overwrite((filters) => [...new Set(filters)]);

const ISO_TIME = z.union([z.iso.datetime({ offset: true, local: true }), z.iso.date()]);

export const TIME = z
  .string()
  .transform(parseTime)
  .refine((ms) => !Number.isNaN(ms), 'expected a time such as 2026-01-31T12:00:00Z');

export const RANGE = {
  since: TIME.optional().describe('From this time on. ISO 8601, and UTC if it has no zone.'),
  until: TIME.optional().describe('Before this time.'),
};

export const ZONE = z
  .string()
  .refine(isZone, 'expected a time zone such as Europe/Berlin or UTC')
  .describe('A time zone, such as Europe/Berlin.');

export const TOPIC = z
  .string()
  .refine((topic) => isValidFilter(topic) && !/[+#]/.test(topic), 'expected a topic without + or #')
  .refine((topic) => !isTooLong(topic), `expected at most ${MAX_NAME_BYTES} bytes`)
  .describe('A topic, without + or #.');

export const FILE_FORMAT = oneOf(['json', 'csv']).default('json');
export const DELIMITER = oneOf(['comma', 'semicolon'])
  .optional()
  .describe('For CSV. With semicolon, numbers have a decimal comma.');

/** One of some words, in any letter case. */
export function oneOf<const Word extends string>(words: readonly Word[]): z.ZodType<Word, string> {
  return z.string().toLowerCase().pipe(z.enum(words)).meta({ enum: words });
}

/** In a query, where it comes as digits. */
export function wholeNumber(minimum: number, maximum?: number): z.ZodType<number, string> {
  const atLeast = z.number().min(minimum);
  return z
    .string()
    .refine((text) => /^\d{1,15}$/.test(text), 'expected a whole number')
    .transform(Number)
    .pipe(maximum === undefined ? atLeast : atLeast.max(maximum))
    .meta({ type: 'integer', minimum, maximum });
}

function isZone(timeZone: string): boolean {
  try {
    return Boolean(new Intl.DateTimeFormat('en-US', { timeZone }));
  } catch {
    return false;
  }
}

/** ISO 8601. Without a zone it is UTC, so that the answer does not depend on the gateway's own. */
function parseTime(written: string): number {
  const text = written
    .trim()
    .toUpperCase()
    .replace(/^(.{10}) /, '$1T')
    // The plus of an offset arrives as a space when it was not escaped.
    .replace(/[ +](\d\d):?(\d\d)$/, '+$1:$2')
    .replace(/^(.{10}T.*-\d\d)(\d\d)$/, '$1:$2')
    .replace(/(T\d\d:\d\d)(?!:)/, '$1:00');
  if (!ISO_TIME.safeParse(text).success) return NaN;
  return Date.parse(/T[\d:.]+$/.test(text) ? `${text}Z` : text);
}
