import { Temporal } from 'temporal-polyfill';
import { DAY_MS, HOUR_MS } from '../../duration.js';

// No zone changes its offset within a quarter of an hour.
const QUARTER_MS = HOUR_MS / 4;
const MAX_REMEMBERED = 50_000;

/** The course of one sensor's times, which tells the two passes of a repeated hour apart. */
export class Course {
  #last = NaN;
  #stepMs = NaN;

  /** Of the two instants that a local time can mean, the one that carries on. */
  choose(earlier: number, later: number): number {
    const [last, shiftMs] = [this.#last, later - earlier];
    // The same time again is the second pass in hourly rows, and a doubled row in closer ones.
    const isRepeat = Math.abs(this.#stepMs) < shiftMs;
    if (isRepeat && (last === earlier || last === later)) return last;
    const isFalling = last > later + shiftMs || (this.#stepMs < 0 && last > earlier);
    if (isFalling || last > later) return later < last ? later : earlier;
    return earlier <= last ? later : earlier;
  }

  note(time: number): void {
    if (time !== this.#last) this.#stepMs = time - this.#last;
    this.#last = time;
  }
}

/** Turns the wall clock of a zone into instants. */
export class LocalClock {
  readonly zone: string;
  // A look-up costs as much as reading twenty rows.
  readonly #offsets = new Map<number, number>();

  constructor(zone: string) {
    this.zone = zone;
  }

  /** `local` counts as if it were UTC. Nothing for a time that the clocks skip. */
  toInstant(local: number, course: Course): number | undefined {
    const midnight = Math.floor(local / DAY_MS) * DAY_MS;
    const before = this.#offsetAt(midnight - DAY_MS);
    const after = this.#offsetAt(midnight + 2 * DAY_MS);
    if (before === after) return local - before;
    const [earlier, later] = [before, after]
      .filter((offset) => this.#offsetAt(local - offset) === offset)
      .map((offset) => local - offset);
    return earlier === undefined || later === undefined ? earlier : course.choose(earlier, later);
  }

  #offsetAt(instant: number): number {
    const quarter = Math.floor(instant / QUARTER_MS);
    let offset = this.#offsets.get(quarter);
    if (offset !== undefined) return offset;
    if (this.#offsets.size === MAX_REMEMBERED) this.#offsets.clear();
    const start = Temporal.Instant.fromEpochMilliseconds(quarter * QUARTER_MS);
    offset = start.toZonedDateTimeISO(this.zone).offsetNanoseconds / 1e6;
    this.#offsets.set(quarter, offset);
    return offset;
  }
}
