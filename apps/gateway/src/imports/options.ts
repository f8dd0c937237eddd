import { normalizeEncoding } from '@exodus/bytes/encoding.js';
import { HttpError } from '@ferrule/http';
import { z } from 'zod';
import { oneOf, TOPIC, ZONE } from '../api/input.js';

const COLUMN_NAMES = z.string().max(1000);

export const IMPORT_OPTIONS = z.strictObject({
  topic: TOPIC.optional().describe("Where the readings go. The gateway's own exports name theirs."),
  timeColumn: COLUMN_NAMES.optional().describe('Its name, where the wrong one or none is found.'),
  zone: ZONE.optional().describe('For times that have none, such as Europe/Berlin.'),
  dateOrder: oneOf(['dmy', 'mdy']).optional().describe('For dates such as 01/02/2026.'),
  decimal: oneOf(['point', 'comma']).optional().describe('For numbers such as 1,234.'),
  splitBy: COLUMN_NAMES.optional().describe('Columns that tell sensors apart, joined by commas.'),
  encoding: z
    .string()
    .refine(isEncoding, 'expected a charset such as windows-1252')
    .optional()
    .describe('For a file that is not UTF-8 and has no byte order mark.'),
});

export type OptionName = keyof typeof IMPORT_OPTIONS.shape;

export interface ImportOptions extends z.output<typeof IMPORT_OPTIONS> {
  /** Messages then name flags, and not the route's parameters. */
  isCommand: boolean;
}

/** As the user gives it: `--date-order` or `dateOrder`. */
export function spell({ isCommand }: Pick<ImportOptions, 'isCommand'>, name: OptionName): string {
  return isCommand ? `--${name.replace(/[A-Z]/, (letter) => `-${letter.toLowerCase()}`)}` : name;
}

/** The code tells a page which of its controls to point at. */
const CODES: Record<OptionName, string> = {
  topic: 'IMPORT_NEEDS_TOPIC',
  timeColumn: 'IMPORT_NEEDS_TIME_COLUMN',
  zone: 'IMPORT_NEEDS_ZONE',
  dateOrder: 'IMPORT_NEEDS_DATE_ORDER',
  decimal: 'IMPORT_NEEDS_DECIMAL',
  splitBy: 'IMPORT_NEEDS_SPLIT_BY',
  encoding: 'IMPORT_NEEDS_ENCODING',
};

export function needsOption(name: OptionName, message: string): HttpError {
  return new HttpError(400, message, { code: CODES[name] });
}

export function unreadable(message: string): HttpError {
  return new HttpError(400, message, { code: 'IMPORT_UNREADABLE' });
}

/** A text of the file, short and without characters that a terminal would obey. */
export function quote(text: string): string {
  const short = text.length > 60 ? `${text.slice(0, 60)}…` : text;
  return `"${short.replace(/[\p{Cc}\p{Cs}]/gu, ' ')}"`;
}

function isEncoding(label: string): boolean {
  return ![null, 'replacement'].includes(normalizeEncoding(label));
}
