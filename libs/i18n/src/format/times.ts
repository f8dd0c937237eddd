import type { Locale } from '../locale.js';
import type { Placeholder } from './placeholder.js';
import { strftime } from './strftime.js';
import { ZonedTime, type Zone } from './zone.js';

const ISO_DAY = /^\d{4}-\d\d-\d\d$/;
const ISO_TIME = /^\d{4}-\d\d-\d\d[T ]\d\d:\d\d/;
// A week inside the range of `Date`, so that no offset or week number leaves it.
const MAX_EPOCH_MS = 8.64e15 - 7 * 86_400_000;

/** Undefined when the value is not a time. */
export function formatTime(
  value: unknown,
  { kind, length = 'medium', ftime }: Placeholder,
  locale: Locale,
  zone: Zone,
): string | undefined {
  const time = readTime(value, zone);
  if (!(Math.abs(time.epochMs) <= MAX_EPOCH_MS)) return undefined;
  if (kind === 'ftime') return strftime(ftime!, time, locale);
  return time.text(locale, {
    dateStyle: kind === 'time' ? undefined : length,
    timeStyle: kind === 'date' ? undefined : length,
  });
}

function readTime(value: unknown, zone: Zone): ZonedTime {
  if (typeof value !== 'string') {
    const isTime = value instanceof Date || typeof value === 'number' || typeof value === 'bigint';
    return new ZonedTime(isTime ? Number(value) : NaN, zone);
  }
  // A day without a time is the same day in every zone.
  if (ISO_DAY.test(value)) return new ZonedTime(Date.parse(value), { timeZone: 'UTC' });
  return new ZonedTime(ISO_TIME.test(value) ? Date.parse(value) : NaN, zone);
}
