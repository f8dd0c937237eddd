import { readLocale, type Locale } from '../locale.js';

const MAX_LANGUAGES = 100;

/** Reads a code, a list or an `Accept-Language` header (RFC 9110, 12.5.4), best first. */
export function readPreferences(wanted: string | readonly string[]): Locale[] {
  const items = typeof wanted === 'string' ? wanted.split(',', MAX_LANGUAGES) : wanted;
  return items
    .slice(0, MAX_LANGUAGES)
    .flatMap((item) => {
      const locale = readLocale(item.split(';', 1)[0]!);
      const weight = Number(/; *q *=([^;]*)/i.exec(item)?.[1] ?? 1);
      return locale && weight > 0 ? [{ locale, weight }] : [];
    })
    .sort((a, b) => b.weight - a.weight)
    .map(({ locale }) => locale);
}

/** How well a table serves a reader: 0 for another language, and higher for a closer one. */
export function closeness(table: Locale, reader: Locale): number {
  if (languageOf(table) !== languageOf(reader)) return 0;
  if (table.tag === reader.tag) return 16;
  const script = table.script === reader.script ? 8 : 0;
  const region = table.region === reader.region ? 4 : 0;
  return 1 + script + region + (table.namesRegion ? 0 : 2);
}

// Browsers ask for Norwegian under either code.
function languageOf({ language }: Locale): string {
  return language === 'no' ? 'nb' : language;
}
