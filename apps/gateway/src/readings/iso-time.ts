import { DAY_MS } from '../duration.js';

const TWO_DIGITS = Array.from({ length: 60 }, (_, n) => String(n).padStart(2, '0'));

/** For each whole minute of a day that has been needed, what follows the date. */
const minutes = new Array<string | undefined>(1440);
let lastDay = NaN;
let lastDate = '';

/**
 * As `toISOString`, for whole milliseconds in the years 1 to 9999. That takes as long as the rest of
 * a point's JSON, which the benchmark of a year's query shows.
 */
export function toIso(time: number): string {
  const day = Math.floor(time / DAY_MS);
  if (day !== lastDay) lastDate = dateOf((lastDay = day));
  const ms = time - day * DAY_MS;
  return lastDate + (ms % 60_000 === 0 ? (minutes[ms / 60_000] ??= clockOf(ms)) : clockOf(ms));
}

function clockOf(ms: number): string {
  const two = (unitMs: number): string => TWO_DIGITS[Math.floor(ms / unitMs) % 60] as string;
  const fraction = String(1000 + (ms % 1000)).slice(1);
  return ['T', two(3_600_000), ':', two(60_000), ':', two(1000), '.', fraction, 'Z'].join('');
}

function dateOf(day: number): string {
  const date = new Date(day * DAY_MS);
  const year = String(date.getUTCFullYear()).padStart(4, '0');
  return `${year}-${TWO_DIGITS[date.getUTCMonth() + 1]}-${TWO_DIGITS[date.getUTCDate()]}`;
}
