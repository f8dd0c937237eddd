import { h } from '../shared/dom.js';
import { locale, t } from '../shared/language.js';
import { now } from './live/clock.js';

const AGE_UNITS: [seconds: number, unit: Intl.RelativeTimeFormatUnit][] = [
  [86_400, 'day'],
  [3600, 'hour'],
  [60, 'minute'],
  [1, 'second'],
];
const ages = new Intl.RelativeTimeFormat(locale, { style: 'short' });
const clockTimes = new Intl.DateTimeFormat(locale, { timeStyle: 'medium' });
const fullTimes = new Intl.DateTimeFormat(locale, { dateStyle: 'medium', timeStyle: 'medium' });
const largeNumbers = new Intl.NumberFormat(locale, { maximumFractionDigits: 2 });
const smallNumbers = new Intl.NumberFormat(locale, { maximumSignificantDigits: 4 });
const exactNumbers = new Intl.NumberFormat(locale, { maximumSignificantDigits: 15 });
const extremeNumbers = new Intl.NumberFormat(locale, { notation: 'scientific' });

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

export function ageText(time: string): string {
  const age = (now() - Date.parse(time)) / 1000;
  const unit = AGE_UNITS.find(([seconds]) => age >= seconds);
  return unit && age >= 5 ? ages.format(-Math.floor(age / unit[0]), unit[1]) : t('justNow');
}

/** With the date, unless it is today's. */
export function timeText(time: string | number): string {
  const date = new Date(time);
  const isToday = date.toDateString() === new Date().toDateString();
  return (isToday ? clockTimes : fullTimes).format(date);
}

export function timeElement(time: string): HTMLElement {
  return h('time', { datetime: time, title: time }, timeText(time));
}

export function cut(text: string, maxLength: number): string {
  return text.length > maxLength ? `${text.slice(0, maxLength)}…` : text;
}
