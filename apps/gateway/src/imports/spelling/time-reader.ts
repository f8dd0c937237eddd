import { DAY_MS } from '../../duration.js';
import type { Findings } from '../findings.js';
import { needsOption, quote, spell, type ImportOptions } from '../options.js';
import { LocalClock, type Course } from './local-clock.js';
import { readWrittenTime, type WrittenTime } from './written-time.js';

type DateOrder = NonNullable<ImportOptions['dateOrder']>;

const FIRST_YEAR = 1800;

/** Reads the times of one file, and learns from them whether the day or the month comes first. */
export class TimeReader {
  readonly #options: ImportOptions;
  readonly #findings: Findings;
  readonly #clock: LocalClock | undefined;
  // A reading from the future would stay its field's latest.
  readonly #latest = Date.now() + DAY_MS;
  /** As a date such as 31/01/2026 has shown it. */
  #shownOrder: DateOrder | undefined;

  constructor(options: ImportOptions, findings: Findings) {
    this.#options = options;
    this.#findings = findings;
    this.#clock = options.zone === undefined ? undefined : new LocalClock(options.zone);
  }

  /** Gives nothing, and rejects the row, if it cannot be read. `isUtc` is what a heading says. */
  read(text: string, course: Course, isUtc: boolean = false): number | undefined {
    const findings = this.#findings;
    const written = readWrittenTime(text);
    if (!written)
      return findings.reject(text === '' ? 'It has no time.' : `${quote(text)} is no time.`);
    const midnight = this.#readDate(written, text);
    if (midnight === undefined) return undefined;
    const local = midnight + (written.clockMs ?? 0);
    const offsetMs = written.offsetMs ?? (isUtc ? 0 : undefined);
    const time = offsetMs === undefined ? this.#readLocal(local, text, course) : local - offsetMs;
    if (time === undefined) return undefined;
    // In the survey, day and month may still be the wrong way round.
    if (time > this.#latest && !findings.isSurveying)
      return findings.reject(`${quote(text)} is in the future.`);
    course.note(time);
    return time;
  }

  #readDate(written: WrittenTime, text: string): number | undefined {
    const order = written.order === 'fixed' ? 'dmy' : this.#orderOf(written, text);
    if (!order) return undefined;
    const { year } = written;
    const day = order === 'dmy' ? written.day : written.month;
    const month = order === 'dmy' ? written.month : written.day;
    const midnight = Date.UTC(year, month - 1, day);
    const isDay = day >= 1 && (day <= 28 || midnight < Date.UTC(year, month, 1));
    if (isDay && month >= 1 && month <= 12 && year >= FIRST_YEAR) return midnight;
    return this.#findings.reject(`${quote(text)} is no day of the calendar.`);
  }

  #orderOf({ day: first, month: second, order }: WrittenTime, text: string): DateOrder | undefined {
    if (this.#shownOrder) return this.#shownOrder;
    const findings = this.#findings;
    const given = this.#options.dateOrder;
    if (first > 12 !== second > 12 && Math.max(first, second) <= 31) {
      const shown = first > 12 ? 'dmy' : 'mdy';
      if (!findings.isSurveying) return given ?? shown;
      // The dates that fit both ways would be stored in the wrong months.
      if (given && given !== shown) throw this.#contradiction(text, given);
      findings.answer('dateOrder');
      return (this.#shownOrder = shown);
    }
    if (first === second || first > 12 || second > 12) return 'dmy';
    if (order === 'dots' && given !== 'mdy') return 'dmy';
    findings.ask('dateOrder');
    if (given) return given;
    const explain = (name: string): string =>
      `${quote(text)} can have its day or its month first. Give ${name} dmy or ${name} mdy.`;
    return findings.doubt('dateOrder', explain) ? 'dmy' : undefined;
  }

  #readLocal(local: number, text: string, course: Course): number | undefined {
    const clock = this.#clock;
    if (!clock) {
      const explain = (name: string): string =>
        `${quote(text)} has no time zone. Give one with ${name}, such as Europe/Berlin or UTC.`;
      return this.#findings.doubt('zone', explain) ? local : undefined;
    }
    return (
      clock.toInstant(local, course) ??
      this.#findings.reject(`${quote(text)} is in the hour that the clocks skip in ${clock.zone}.`)
    );
  }

  #contradiction(text: string, given: DateOrder): Error {
    const name = spell(this.#options, 'dateOrder');
    const message = `Line ${this.#findings.line}: ${quote(text)} does not fit ${name} ${given}.`;
    return needsOption('dateOrder', message);
  }
}
