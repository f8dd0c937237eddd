// The ways in which programs and people write a date and a time.
import { fromUnixTime } from '../../decoding/times.js';
import { DAY_MS, HOUR_MS } from '../../duration.js';

export interface WrittenTime {
  /** `number` is a Unix time, a spreadsheet's count of days, or digits such as 20260131. */
  form: 'text' | 'number';
  year: number;
  /** With an `order` of `open`, these two may be the other way round. */
  day: number;
  month: number;
  /** Whoever writes dots puts the day first. */
  order: 'fixed' | 'dots' | 'open';
  /** Since midnight. Absent for a date alone. */
  clockMs: number | undefined;
  /** What the clock is ahead of UTC, if that is stated. */
  offsetMs: number | undefined;
}

const MAX_LENGTH = 80;
const YEAR_FIRST = /^(\d{4})([-/.])(\d\d?)\2(\d\d?)(?!\d)(.*)/;
// 24-01-15 could also start with its year.
const YEAR_LAST = /^(\d\d?)([-/.]) ?(\d\d?)\2 ?(\d{4}|(?<!-)\d\d)(?![\d:])(.*)/;
const WEEKDAY = /^(?:mo|tu|we|th|fr|sa|su|di|mi|do|so)[a-z]*\.?,? /i;
const DAY_THEN_NAME = /^(\d\d?)(?:\.|st|nd|rd|th)?[ /-]?([a-zä]{3,9})\.?,?[ /-](\d{4}|\d\d)\b(.*)/i;
const NAME_THEN_DAY = /^([a-zä]{3,9})\.? (\d\d?)(?:st|nd|rd|th)?,? (\d{4})\b(.*)/i;
const COMPACT = /^(19[7-9]\d|20\d\d)(\d\d)(\d\d)(?:T?(\d\d)(\d\d)(\d\d)?(Z|[+-]\d{4})?)?$/;
const COUNT = /^(\d{5,19})(?:[.,](\d{1,12}))?$/;
const CLOCK =
  /^(?:[T_\s,@-]|at){0,5}(\d\d?):(\d\d)(?::(\d\d)(?:[.,](\d+))?)?\s?(?:([ap])\.?m\b\.?|Uhr)?\s?(.*)/i;
const OFFSET = /^(?:UTC|GMT)?([+\-−])(\d\d?)(?::?([0-5]\d))?(?: ?[A-Z([].*)?$/;
// Other abbreviations, such as CST or IST, each stand for several zones.
const NAMED_OFFSETS = new Map(
  Object.entries({ Z: 0, UTC: 0, GMT: 0, CET: 1, MEZ: 1, CEST: 2, MESZ: 2 }),
);
const MONTHS = 'jan feb mar|mär|mrz apr may|mai jun jul aug sep oct|okt nov dec|dez'
  .split(' ')
  .map((names) => new RegExp(`^(?:${names})`, 'i'));
// From 1970 to 2064, as spreadsheets count days.
const [FIRST_SERIAL_DAY, LAST_SERIAL_DAY] = [25_569, 60_000];
// A smaller count is more likely the seconds since a start than a time before 1974.
const FIRST_UNIX_SECOND = 1e8;

/** Nothing for a text that is no time. Whether its day exists is not judged here. */
export function readWrittenTime(text: string): WrittenTime | undefined {
  if (text.length > MAX_LENGTH) return undefined;
  let parts = YEAR_FIRST.exec(text);
  if (parts) return withClock(parts[1], parts[3], parts[4], 'fixed', parts[5]);
  if ((parts = YEAR_LAST.exec(text)))
    return withClock(parts[4], parts[3], parts[1], parts[2] === '.' ? 'dots' : 'open', parts[5]);
  if ((parts = COMPACT.exec(text))) {
    const [, year, month, day, hour, minute, second = '00', zone = ''] = parts;
    const clock = hour ? `${hour}:${minute}:${second}${zone}` : '';
    const time = withClock(year, month, day, 'fixed', clock);
    return time && { ...time, form: text.includes('T') ? 'text' : 'number' };
  }
  if ((parts = COUNT.exec(text))) return readCount(parts[1] as string, parts[2]);
  if ((parts = DAY_THEN_NAME.exec(text)))
    return withClock(parts[3], monthOf(parts[2]), parts[1], 'fixed', parts[4]);
  if ((parts = NAME_THEN_DAY.exec(text)))
    return withClock(parts[3], monthOf(parts[1]), parts[2], 'fixed', parts[4]);
  return WEEKDAY.test(text) ? readWrittenTime(text.replace(WEEKDAY, '')) : undefined;
}

/** Whether it is a time of day without a date. */
export function isClock(text: string): boolean {
  return /^\d/.test(text) && readWrittenTime(`2000-01-01 ${text}`) !== undefined;
}

function withClock(
  yearText: string = '',
  month: string | number = '',
  day: string = '',
  order: WrittenTime['order'],
  rest: string = '',
): WrittenTime | undefined {
  const year = Number(yearText) + (yearText.length === 4 ? 0 : yearText < '70' ? 2000 : 1900);
  if (month === 0) return undefined;
  const time: WrittenTime = {
    form: 'text',
    year,
    month: Number(month),
    day: Number(day),
    order,
    clockMs: undefined,
    offsetMs: undefined,
  };
  if (rest === '') return time;
  const parts = CLOCK.exec(rest);
  if (!parts) return undefined;
  const [, hours, minutes, seconds = 0, fraction, half, zone] = parts;
  let hour = Number(hours);
  if (half && hour > 12) return undefined;
  if (half) hour = (hour % 12) + (half.toLowerCase() === 'p' ? 12 : 0);
  const ms = fraction === undefined ? 0 : Number(fraction.slice(0, 3).padEnd(3, '0'));
  time.clockMs = ((hour * 60 + Number(minutes)) * 60 + Number(seconds)) * 1000 + ms;
  // Meters end their day at 24:00.
  if (time.clockMs > DAY_MS || Number(minutes) > 59 || Number(seconds) > 60) return undefined;
  return zone ? withOffset(time, zone) : time;
}

function withOffset(time: WrittenTime, zone: string): WrittenTime | undefined {
  const named = NAMED_OFFSETS.get(zone.toUpperCase());
  if (named !== undefined) {
    time.offsetMs = named * HOUR_MS;
    return time;
  }
  const [, sign, hours, minutes = 0] = OFFSET.exec(zone) ?? [];
  if (!sign) return /^[A-Z]{3,5}$/.test(zone) ? time : undefined;
  time.offsetMs = (sign === '+' ? 60_000 : -60_000) * (Number(hours) * 60 + Number(minutes));
  return Number(hours) <= 14 ? time : undefined;
}

function readCount(whole: string, fraction: string = '0'): WrittenTime | undefined {
  const count = Number(`${whole}.${fraction}`);
  // Nanoseconds are cut as text, since they have more digits than a number holds.
  if (whole.length > 17) return afterEpoch(Number(whole.slice(0, -6)), 0);
  if (count >= FIRST_UNIX_SECOND) return afterEpoch(fromUnixTime(count), 0);
  if (count < FIRST_SERIAL_DAY || count > LAST_SERIAL_DAY) return undefined;
  // Spreadsheets write too few decimals for milliseconds.
  return afterEpoch(1000 * Math.round((count - FIRST_SERIAL_DAY) * 86_400), undefined);
}

function afterEpoch(clockMs: number, offsetMs: number | undefined): WrittenTime {
  return { form: 'number', year: 1970, month: 1, day: 1, order: 'fixed', clockMs, offsetMs };
}

/** In English or German. 0 if it is none. */
function monthOf(name: string = ''): number {
  return MONTHS.findIndex((month) => month.test(name)) + 1;
}
