import { DAY_MS } from '../../src/duration.js';
import { locale, t } from '../shared/language.js';
import { tickingNow } from './live/clock.js';

type AgeUnit = [seconds: number, unit: Intl.RelativeTimeFormatUnit];

const AGE_UNITS: AgeUnit[] = [
  [86_400, 'day'],
  [3600, 'hour'],
  [60, 'minute'],
  [1, 'second'],
];
const ages = new Intl.RelativeTimeFormat(locale, { style: 'short' });
const clockTimes = new Intl.DateTimeFormat(locale, { timeStyle: 'medium' });
const fullTimes = new Intl.DateTimeFormat(locale, { dateStyle: 'medium', timeStyle: 'medium' });
const minutes = new Intl.DateTimeFormat(locale, { dateStyle: 'medium', timeStyle: 'short' });
const days = new Intl.DateTimeFormat(locale, { dateStyle: 'medium' });
const sizes = new Intl.NumberFormat(locale, { maximumFractionDigits: 1 });
const percents = new Intl.NumberFormat(locale, { style: 'percent', maximumFractionDigits: 1 });
const largeNumbers = new Intl.NumberFormat(locale, { maximumFractionDigits: 2 });
const smallNumbers = new Intl.NumberFormat(locale, { maximumSignificantDigits: 4 });
const exactNumbers = new Intl.NumberFormat(locale, { maximumSignificantDigits: 15 });
const extremeNumbers = new Intl.NumberFormat(locale, {
  notation: 'scientific',
  maximumSignificantDigits: 8,
});

export const DECIMAL_SIGN = (0.5).toLocaleString(locale).includes(',') ? ',' : '.';

const isExtreme = (value: number): boolean =>
  Math.abs(value) >= 1e15 || (value !== 0 && Math.abs(value) < 1e-6);

/** Rounded, for counts and means. */
export function numberText(value: number): string {
  if (isExtreme(value)) return extremeNumbers.format(value);
  return (Math.abs(value) < 10 ? smallNumbers : largeNumbers).format(value);
}

/** For what a device sent: a meter reading or a position needs all of its digits. */
export function exactText(value: number): string {
  return (isExtreme(value) ? extremeNumbers : exactNumbers).format(value);
}

/** As `numberText`, with more digits where rounding would take a mean past its extremes. */
export function roundedWithin(value: number, min: number, max: number): string {
  const slack = Math.abs(value) * 1e-12;
  // With a value from before the range, a mean can truly lie outside.
  if (value < min - slack || value > max + slack) return numberText(value);
  const isWithin = (rounded: number): boolean => rounded >= min && rounded <= max;
  const isUsual = Math.abs(value) >= 10 && !isExtreme(value);
  const usualDigits = isUsual ? Math.floor(Math.log10(Math.abs(value))) + 3 : 4;
  for (let digits = usualDigits; digits < 15; digits++) {
    const rounded = Number(value.toPrecision(digits));
    if (isWithin(rounded)) return exactText(rounded);
  }
  return exactText(Math.min(Math.max(value, min), max));
}

export function ageText(time: string): string {
  const age = (tickingNow() - Date.parse(time)) / 1000;
  const unit = AGE_UNITS.find(([seconds]) => age >= seconds);
  return unit && age >= 5 ? ages.format(-Math.floor(age / unit[0]), unit[1]) : t('justNow');
}

/** With the date, unless it is today's. */
export function timeText(time: string | number): string {
  const date = new Date(time);
  const isToday = date.toDateString() === new Date().toDateString();
  return (isToday ? clockTimes : fullTimes).format(date);
}

/** With the dates, so that a span which ends today does not look empty. */
export function spanText({ since, until }: { since: number; until: number }): string {
  const isWhole = (unitMs: number): boolean =>
    [since, until].every((time) => (time - new Date(time).setHours(0, 0, 0, 0)) % unitMs === 0);
  if (until <= since) return fullTimes.format(since);
  if (isWhole(DAY_MS)) return days.formatRange(since, until - 1);
  return (isWhole(60_000) ? minutes : fullTimes).formatRange(since, until);
}

/** In its two largest units, such as `2 hr 5 min`. */
export function durationText(ms: number): string {
  if (ms < 1000) return unitText(Math.round(ms), 'millisecond');
  const total = Math.round(ms / 1000);
  const first = AGE_UNITS.findIndex(([seconds]) => total >= seconds);
  const [[large, largeUnit], small] = AGE_UNITS.slice(first) as [AgeUnit, AgeUnit?];
  const rest = small ? Math.floor((total % large) / small[0]) : 0;
  const text = unitText(Math.floor(total / large), largeUnit);
  return small && rest > 0 ? `${text} ${unitText(rest, small[1])}` : text;
}

export function bytesText(bytes: number): string {
  const power = Math.max(0, Math.min(Math.floor(Math.log2(Math.abs(bytes)) / 10), 4));
  return `${sizes.format(bytes / 1024 ** power)} ${['B', 'KiB', 'MiB', 'GiB', 'TiB'][power]}`;
}

export function percentText(share: number): string {
  // Neither nothing nor all, if it was not.
  if (share > 0 && share < 0.001) return `< ${percents.format(0.001)}`;
  if (share < 1 && share > 0.999) return `> ${percents.format(0.999)}`;
  return percents.format(share);
}

function unitText(count: number, unit: string): string {
  return count.toLocaleString(locale, { style: 'unit', unit });
}

export function cut(text: string, maxLength: number): string {
  return text.length > maxLength ? `${text.slice(0, maxLength)}…` : text;
}
