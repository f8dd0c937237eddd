import type { Locale } from '../locale.js';
import type { ZonedTime } from './zone.js';

const DAY_MS = 86_400_000;
const DIRECTIVE = /%([-_0]?)[EO]?(.)/gs;

const SHORTHANDS: Record<string, string> = {
  D: '%m/%d/%y',
  F: '%Y-%m-%d',
  h: '%b',
  r: '%I:%M:%S %p',
  R: '%H:%M',
  T: '%H:%M:%S',
};

// Each reads a date whose UTC fields are the wall clock's, and gives the value, width and padding.
const NUMBERS: Record<string, (wall: Date) => [number, number, string?]> = {
  C: (wall) => [Math.floor(wall.getUTCFullYear() / 100), 2],
  d: (wall) => [wall.getUTCDate(), 2],
  e: (wall) => [wall.getUTCDate(), 2, ' '],
  g: (wall) => [thursdayOf(wall).getUTCFullYear() % 100, 2],
  G: (wall) => [thursdayOf(wall).getUTCFullYear(), 1],
  H: (wall) => [wall.getUTCHours(), 2],
  I: (wall) => [wall.getUTCHours() % 12 || 12, 2],
  j: (wall) => [daysIntoYear(wall) + 1, 3],
  k: (wall) => [wall.getUTCHours(), 2, ' '],
  l: (wall) => [wall.getUTCHours() % 12 || 12, 2, ' '],
  m: (wall) => [wall.getUTCMonth() + 1, 2],
  M: (wall) => [wall.getUTCMinutes(), 2],
  S: (wall) => [wall.getUTCSeconds(), 2],
  u: (wall) => [daysIntoWeek(wall) + 1, 1],
  U: (wall) => [Math.floor((daysIntoYear(wall) + 7 - wall.getUTCDay()) / 7), 2],
  V: (wall) => [Math.floor(daysIntoYear(thursdayOf(wall)) / 7) + 1, 2],
  w: (wall) => [wall.getUTCDay(), 1],
  W: (wall) => [Math.floor((daysIntoYear(wall) + 7 - daysIntoWeek(wall)) / 7), 2],
  y: (wall) => [wall.getUTCFullYear() % 100, 2],
  Y: (wall) => [wall.getUTCFullYear(), 1],
};

const TEXTS: Record<string, (time: ZonedTime, locale: Locale) => string | undefined> = {
  a: (time, locale) => time.text(locale, { weekday: 'short' }),
  A: (time, locale) => time.text(locale, { weekday: 'long' }),
  b: (time, locale) => monthName(time, locale, 'short'),
  B: (time, locale) => monthName(time, locale, 'long'),
  c: (time, locale) => time.text(locale, { dateStyle: 'medium', timeStyle: 'medium' }),
  n: () => '\n',
  p: dayPeriod,
  P: (time, locale) => dayPeriod(time, locale)?.toLowerCase(),
  s: (time) => String(Math.floor(time.epochMs / 1000)),
  t: () => '\t',
  x: (time, locale) => time.text(locale, { dateStyle: 'medium' }),
  X: (time, locale) => time.text(locale, { timeStyle: 'medium' }),
  z: (time) => offsetText(time.offsetMs()),
  Z: (time, locale) => time.parts(locale, { timeZoneName: 'short' }).timeZoneName,
  '%': () => '%',
};

/** Fills in the directives of C's `strftime`. An unknown one stays as written. */
export function strftime(pattern: string, time: ZonedTime, locale: Locale): string {
  const wall = new Date(time.epochMs + time.offsetMs());
  const fill = (written: string, flag: string, letter: string): string => {
    const shorthand = SHORTHANDS[letter];
    if (shorthand) return shorthand.replace(DIRECTIVE, fill);
    const number = NUMBERS[letter]?.(wall);
    if (!number) return TEXTS[letter]?.(time, locale) ?? written;
    const [value, width, padding = '0'] = number;
    return String(value).padStart(flag === '-' ? 0 : width, flag === '_' ? ' ' : flag || padding);
  };
  return pattern.replace(DIRECTIVE, fill);
}

function monthName(time: ZonedTime, locale: Locale, month: 'short' | 'long'): string {
  // Beside a day, Slavic languages decline the month, and Japanese splits it into two parts.
  const name = time.parts(locale, { calendar: 'gregory', month, day: 'numeric' }).month;
  return name && !/^\d+$/.test(name) ? name : time.text(locale, { calendar: 'gregory', month });
}

function dayPeriod(time: ZonedTime, locale: Locale): string | undefined {
  return time.parts(locale, { hour: 'numeric', hourCycle: 'h12' }).dayPeriod;
}

function offsetText(offsetMs: number): string {
  const minutes = Math.floor(Math.abs(offsetMs) / 60_000);
  const digits = Math.floor(minutes / 60) * 100 + (minutes % 60);
  return (offsetMs < 0 ? '-' : '+') + String(digits).padStart(4, '0');
}

function daysIntoWeek(wall: Date): number {
  return (wall.getUTCDay() + 6) % 7;
}

function daysIntoYear(wall: Date): number {
  return (wall.getTime() - new Date(wall).setUTCMonth(0, 1)) / DAY_MS;
}

// ISO 8601: a week belongs to the year of its Thursday.
function thursdayOf(wall: Date): Date {
  return new Date(wall.getTime() + (3 - daysIntoWeek(wall)) * DAY_MS);
}
