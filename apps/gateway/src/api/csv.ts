import { isUtf8 } from 'node:buffer';
import { HOUR_MS } from '../duration.js';
import type { StoredMessage } from '../history/stored-message.js';

export interface CsvOptions {
  /** Makes it a file for a spreadsheet: it gets a byte order mark, and the times of this zone. */
  zone?: string | undefined;
  /** Where a spreadsheet expects semicolons, it also expects a decimal comma. */
  delimiter?: 'comma' | 'semicolon' | undefined;
}

const COLUMNS = ['id', 'topic', 'time', 'client', 'qos', 'retain', 'payload', 'encoding'];
// Spreadsheets skip blanks before the sign, and some take its full-width form.
const FORMULA = /^[\s\0]*[=+\-@＝＋－＠]|^[\t\r]/;
const NUMBER = /^[+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:e[+-]?\d+)?$/i;
const NEEDS_QUOTES = /[",;\t\r\n]/;
const QUOTE = 0x22;
const LONG_TEXT = 64 * 1024;

export interface CsvStyle {
  /** What comes before the header. */
  start: string;
  separator: string;
  toTime(ms: number): string;
  toNumber(number: number | string): string;
}

export function csvStyle({ zone, delimiter }: CsvOptions): CsvStyle {
  const [separator, point] = delimiter === 'semicolon' ? [';', ','] : [',', '.'];
  const toNumber = (number: number | string): string => String(number).replace('.', point);
  if (zone === undefined)
    return { start: '', separator, toNumber, toTime: (ms) => new Date(ms).toISOString() };
  const toLocal = localTimes(zone);
  return { start: '\ufeff', separator, toNumber, toTime: (ms) => toLocal(ms).replace('.', point) };
}

/** RFC 4180, in UTF-8. */
export async function* toCsv(
  batches: AsyncIterable<StoredMessage[]>,
  options: CsvOptions = {},
): AsyncGenerator<Uint8Array, void, void> {
  const { start, separator, toTime, toNumber } = csvStyle(options);
  // The header goes with the first rows, so that a query that fails can still answer with an error.
  let text = `${start}${COLUMNS.join(separator)}\r\n`;
  for await (const messages of batches) {
    for (const { id, topic, time, client, qos, retain, payload: bytes } of messages) {
      const encoding = isUtf8(bytes) ? 'utf8' : 'base64';
      const payload = bytes.toString(encoding);
      text += [id, cell(topic), toTime(time), cell(client ?? ''), qos, retain, ''].join(separator);
      if (payload.length < LONG_TEXT) {
        // Blanks or a line's end around a number would make it text.
        const number = payload.trim();
        const isNumber = encoding === 'utf8' && NUMBER.test(number);
        text += isNumber ? toNumber(number) : cell(payload);
      } else {
        yield Buffer.from(text);
        yield longCell(payload);
        text = '';
      }
      text += `${separator}${encoding}\r\n`;
    }
    yield Buffer.from(text);
    text = '';
  }
  if (text) yield Buffer.from(text);
}

/** An apostrophe keeps a spreadsheet from running the text. */
export function cell(text: string): string {
  const inert = FORMULA.test(text) && !(text[0] === '-' && NUMBER.test(text)) ? `'${text}` : text;
  return NEEDS_QUOTES.test(inert) ? `"${inert.replaceAll('"', '""')}"` : inert;
}

/** As `cell`. Replacing millions of quotes in a string takes seconds, and 50 times its memory. */
function longCell(text: string): Uint8Array {
  const bytes = Buffer.from(FORMULA.test(text) ? `'${text}` : text);
  if (!NEEDS_QUOTES.test(text)) return bytes;
  let quoteCount = 0;
  for (let i = 0; i < bytes.length; i++) if (bytes[i] === QUOTE) quoteCount++;
  const quoted = new Uint8Array(bytes.length + quoteCount + 2).fill(QUOTE);
  for (let from = 0, to = 1; from < bytes.length; from++, to++) {
    if (bytes[from] === QUOTE) to++;
    else quoted[to] = bytes[from] as number;
  }
  return quoted;
}

/** Writes times as `2026-01-31 13:00:00.123`, which spreadsheets read in every language. */
function localTimes(timeZone: string): (ms: number) => string {
  const format = new Intl.DateTimeFormat('en-US', { timeZone, timeZoneName: 'longOffset' });
  const offsetAt = (ms: number): number => {
    const [, sign, hours = 0, minutes = 0, seconds = 0] =
      /GMT([+-])(\d+):(\d+)(?::(\d+))?$/.exec(format.format(ms)) ?? [];
    return (sign === '-' ? -1000 : 1000) * (3600 * +hours + 60 * +minutes + +seconds);
  };
  // Asking takes microseconds, so it is done for an hour at a time unless the offset changes in it.
  let known = { hour: NaN, offsetMs: 0, isSteady: false };
  return (ms) => {
    const hour = Math.floor(ms / HOUR_MS);
    if (hour !== known.hour) {
      const offsetMs = offsetAt(hour * HOUR_MS);
      known = { hour, offsetMs, isSteady: offsetMs === offsetAt((hour + 1) * HOUR_MS - 1) };
    }
    const local = ms + (known.isSteady ? known.offsetMs : offsetAt(ms));
    return new Date(local).toISOString().replace('T', ' ').slice(0, -1);
  };
}
