// What the name of a column says about it.
import { toSnakeCase } from '../../decoding/field-name.js';
import { needsOption, quote, spell, type ImportOptions } from '../options.js';

const TIME_WORD =
  /^(?:time|date|timestamp|datetime|ts|epoch|unixtime|changed|updated|zeit|datum|uhrzeit|zeitstempel|zeitpunkt)$/;
const TIME_DETAIL = /^(?:unix|utc|gmt|local|last|mess|stamp|[mnu]?s|secs?|seconds|millis)$/;
const SENSOR =
  /^(?:(?:sensor|device|entity|series|metric|station|host|node|meter|channel|topic)(?:_?(?:id|name))?)$/;
const MAX_NAMED_COLUMNS = 12;

function wordsOf(heading: string): string[] {
  return toSnakeCase(heading.slice(0, 200)).match(/\p{L}+/gu) ?? [];
}

export function mentionsTime(heading: string): boolean {
  return wordsOf(heading).some((word) => TIME_WORD.test(word));
}

/** Only under such a heading is a number a time. Under `run_time`, it is a reading. */
export function isOnlyTime(heading: string): boolean {
  const words = wordsOf(heading);
  return mentionsTime(heading) && words.every((w) => TIME_WORD.test(w) || TIME_DETAIL.test(w));
}

/** `Time (UTC)`, but not `Time (UTC+1)`. */
export function saysUtc(heading: string): boolean {
  const words = wordsOf(heading);
  return (words.includes('utc') || words.includes('gmt')) && !/(?:utc|gmt) ?[+\-−]/i.test(heading);
}

/** Whether its cells say which sensor a row is from. */
export function namesSensor(heading: string): boolean {
  return SENSOR.test(toSnakeCase(heading));
}

/** Whether it holds the one value of a row that names its sensor. */
export function namesValue(heading: string): boolean {
  return /^_?(?:value|state|wert)$/i.test(heading);
}

/** The places of the columns that an option names, joined by commas. Nothing if one is missing. */
export function findColumns(headings: readonly string[], given: string): number[] | undefined {
  const find = (name: string): number => {
    const exact = headings.indexOf(name.trim());
    const lower = name.trim().toLowerCase();
    return exact >= 0 ? exact : headings.findIndex((heading) => heading.toLowerCase() === lower);
  };
  const places = find(given) >= 0 ? [find(given)] : given.split(/[,+]/).map(find);
  return places.includes(-1) ? undefined : places;
}

/** The columns of `splitBy`, if it is given. `none` is the empty list. */
export function splitColumns(
  headings: readonly string[],
  options: ImportOptions,
): number[] | undefined {
  const { splitBy } = options;
  if (splitBy === undefined) return undefined;
  const places = findColumns(headings, splitBy) ?? (splitBy === 'none' ? [] : undefined);
  if (places) return places;
  const message = `${spell(options, 'splitBy')} names a column that the file lacks: ${quote(splitBy)}. ${listColumns(headings)}`;
  throw needsOption('splitBy', message);
}

export function listColumns(headings: readonly string[]): string {
  const named = headings.filter(Boolean);
  const more = named.length > MAX_NAMED_COLUMNS ? ' and more' : '';
  return `Its columns are ${named.slice(0, MAX_NAMED_COLUMNS).map(quote).join(', ')}${more}.`;
}
