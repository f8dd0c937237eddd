import { countBelow, type Column, type Value } from '../column.js';
import { usualInterval, type Periods } from '../format/summary.js';
import { Counter } from './counter.js';

export type FieldKind = 'number' | 'counter' | 'state';

/** One step of a series. */
export interface Point {
  /** The start of the step. */
  time: number;
  count: number;
  min?: number;
  max?: number;
  mean?: number;
  first?: number | string;
  /** Where `count` is 0, the value that holds. */
  last: number | string;
  /** The mean over the time in which a value holds. */
  weightedMean?: number;
  /** Of a counter. */
  increase?: number;
  /** Of a state: the milliseconds spent in each. */
  states?: Record<string, number>;
}

export interface Grid {
  starts: readonly number[];
  since: number;
  until: number;
  /** No value holds past it. */
  now: number;
  /** Is told of each state in a step after its first, since each adds to the answer. */
  onFurtherState(): void;
}

/** Sums are kept this much smaller, so that none overflows. A power of two changes no digit. */
const SHRINK = 2 ** -64;

const POINT_SHAPE: Point = {
  time: 0,
  count: 0,
  min: 0,
  max: 0,
  mean: 0,
  first: 0,
  last: 0,
  weightedMean: 0,
};

class Totals {
  count = 0;
  min = Infinity;
  max = -Infinity;
  sum = 0;
  first: Value | undefined;
  last: Value | undefined;
  heldMs = 0;
  integral = 0;
  /** A value from before the step that holds in it. */
  carried: Value | undefined;
  increase = 0;
  states: Map<string, number> | undefined;
}

/** Adds up one field's readings by steps. They come in order, from before the range to after it. */
export class Aggregator {
  readonly #grid: Grid;
  readonly #kind: FieldKind;
  readonly #maxHoldMs: number;
  readonly #steps: (Totals | undefined)[];
  readonly #counter: Counter | undefined;
  /** The step that was used last, which is mostly the next to be. */
  #index = 0;
  #time = NaN;
  #value: Value | undefined;

  constructor(grid: Grid, kind: FieldKind, maxHoldMs: number) {
    this.#grid = grid;
    this.#kind = kind;
    this.#maxHoldMs = kind === 'number' ? maxHoldMs : Infinity;
    this.#steps = new Array<Totals | undefined>(grid.starts.length).fill(undefined);
    if (kind === 'counter')
      this.#counter = new Counter((since, until, amount) => this.#spread(since, until, amount));
  }

  add({ times, values }: Column): void {
    for (let i = 0; i < times.length; i++) this.#addReading(times[i]!, values[i]!);
  }

  /** Takes a summary's period in place of its readings, if that gives the same. */
  tryPeriod(periods: Periods, i: number): boolean {
    const { since, until, now } = this.#grid;
    const firstTime = periods.firstTimes[i]!;
    const span = periods.spans[i]!;
    const lastTime = firstTime + span;
    if (lastTime < since || firstTime >= until) return true;
    if (firstTime < since || lastTime > now || periods.longestGap > this.#maxHoldMs) return false;
    const index = this.#indexAt(firstTime);
    if (lastTime >= this.#endOf(index)) return false;
    const first = periods.firsts[i]!;
    if (this.#counter && (periods.falls[i] || !this.#counter.continuesWith(first as number)))
      return false;

    this.#moveTo(firstTime, first);
    const totals = this.#totals(index);
    const count = periods.counts[i]!;
    const last = typeof first === 'string' ? first : periods.lasts[i]!;
    totals.count += count;
    totals.first ??= first;
    totals.last = this.#value = last;
    this.#time = lastTime;
    if (typeof last === 'string') {
      this.#hold(totals, last, span);
      return true;
    }
    const sum = periods.sums[i]!;
    totals.min = Math.min(totals.min, periods.mins[i]!);
    totals.max = Math.max(totals.max, periods.maxes[i]!);
    totals.sum += (sum + last) * SHRINK;
    totals.heldMs += span;
    totals.integral += (sum * usualInterval(span, count) + periods.excesses[i]!) * SHRINK;
    this.#counter?.add(lastTime, last);
    return true;
  }

  /**
   * After `tryPeriod` has taken the period before `from`, takes those that follow in its step and
   * end before `until`, and gives the first that it has left. For plain numbers, it is less work.
   */
  takeRestOfStep(periods: Periods, from: number, until: number): number {
    const { firstTimes, spans, counts, lasts, mins, maxes, sums, excesses } = periods;
    let time = this.#time;
    const hasTaken = time === firstTimes[from - 1]! + spans[from - 1]! && time >= this.#grid.since;
    if (this.#kind !== 'number' || !hasTaken) return from;
    const index = this.#indexAt(time);
    const end = Math.min(this.#endOf(index), this.#grid.now + 1, until);
    const totals = this.#totals(index);
    let { count, min, max, sum, heldMs, integral } = totals;
    let value = this.#value as number;
    let i = from;
    for (; i < firstTimes.length && firstTimes[i]! + spans[i]! < end; i++) {
      const span = spans[i]!;
      const gapMs = Math.min(firstTimes[i]! - time, this.#maxHoldMs);
      integral += value * SHRINK * gapMs;
      integral += (sums[i]! * usualInterval(span, counts[i]!) + excesses[i]!) * SHRINK;
      heldMs += gapMs + span;
      value = lasts[i]!;
      time = firstTimes[i]! + span;
      count += counts[i]!;
      min = Math.min(min, mins[i]!);
      max = Math.max(max, maxes[i]!);
      sum += (sums[i]! + value) * SHRINK;
    }
    totals.count = count;
    totals.min = min;
    totals.max = max;
    totals.sum = sum;
    totals.heldMs = heldMs;
    totals.integral = integral;
    totals.last = this.#value = value;
    this.#time = time;
    return i;
  }

  /** Whether periods of this length can fit into steps at all. */
  mayUse(periodMs: number): boolean {
    const { starts, since, until } = this.#grid;
    return starts.length <= 2 || (until - since) / (starts.length - 2) >= periodMs;
  }

  finish(): Point[] {
    this.#holdUntil(Infinity);
    this.#counter?.finish();
    const points: Point[] = [];
    this.#steps.forEach((totals, i) => {
      if (totals) points.push(this.#toPoint(this.#grid.starts[i]!, totals));
    });
    return points;
  }

  #addReading(time: number, value: Value): void {
    this.#moveTo(time, value);
    if (time < this.#grid.since || time >= this.#grid.until) return;
    const totals = this.#totals(this.#indexAt(time));
    totals.count++;
    totals.first ??= value;
    totals.last = value;
    if (typeof value === 'string') return;
    totals.sum += value * SHRINK;
    if (value < totals.min) totals.min = value;
    if (value > totals.max) totals.max = value;
  }

  #moveTo(time: number, value: Value): void {
    this.#holdUntil(time);
    this.#counter?.add(time, value as number);
    this.#time = time;
    this.#value = value;
  }

  #holdUntil(time: number): void {
    const value = this.#value;
    if (value === undefined) return;
    const { since, until, now } = this.#grid;
    const end = Math.min(time, this.#time + this.#maxHoldMs, until, now);
    for (let start = Math.max(this.#time, since); start < end;) {
      const index = this.#indexAt(start);
      const stop = Math.min(end, this.#endOf(index));
      const totals = this.#totals(index);
      if (totals.count === 0) totals.carried = value;
      this.#hold(totals, value, stop - start);
      start = stop;
    }
  }

  #hold(totals: Totals, value: Value, ms: number): void {
    if (ms === 0) return;
    totals.heldMs += ms;
    if (typeof value === 'number') {
      totals.integral += value * SHRINK * ms;
      return;
    }
    if (totals.states?.has(value) === false) this.#grid.onFurtherState();
    (totals.states ??= new Map()).set(value, (totals.states.get(value) ?? 0) + ms);
  }

  /** Shares a counter's rise among the steps, by the time that each has of it. */
  #spread(from: number, to: number, amount: number): void {
    const { since, until } = this.#grid;
    if (from === to && from >= since && from < until)
      this.#totals(this.#indexAt(from)).increase += amount;
    for (let start = Math.max(from, since); start < Math.min(to, until);) {
      const index = this.#indexAt(start);
      const stop = Math.min(to, this.#endOf(index));
      const totals = this.#totals(index);
      // Ahead of the present nothing holds, but the steps must still add up.
      // The latest reading may be a fall, which came after this step.
      if (totals.count === 0)
        totals.carried ??= stop <= this.#time ? this.#counter!.trustedValue : this.#value;
      totals.increase += amount * ((stop - start) / (to - from));
      start = stop;
    }
  }

  #indexAt(time: number): number {
    const { starts } = this.#grid;
    const index = this.#index;
    if (time >= starts[index]!) {
      if (time < this.#endOf(index)) return index;
      if (index + 1 < starts.length && time < this.#endOf(index + 1)) return ++this.#index;
    }
    return (this.#index = countBelow(starts, time + 1) - 1);
  }

  #endOf(index: number): number {
    const { starts, until } = this.#grid;
    return index + 1 < starts.length ? starts[index + 1]! : until;
  }

  #totals(index: number): Totals {
    return (this.#steps[index] ??= new Totals());
  }

  #toPoint(time: number, totals: Totals): Point {
    const { count, first, carried } = totals;
    const last = (totals.last ?? carried)!;
    if (this.#kind === 'state') {
      const states = Object.fromEntries(totals.states ?? []);
      return count === 0 ? { time, count, last, states } : { time, count, first, last, states };
    }
    const point: Point =
      count > 0 ? withReadings(time, totals) : { time, count, last, weightedMean: last as number };
    if (this.#counter) point.increase = totals.increase;
    return point;
  }
}

function withReadings(time: number, totals: Totals): Point {
  const { count, min, max, heldMs } = totals;
  // Rounding must not take a mean outside the values that it is of.
  const mean = clamp(totals.sum / count / SHRINK, min, max);
  const held = (totals.carried ?? min) as number;
  const weighted = heldMs > 0 ? totals.integral / heldMs / SHRINK : mean;
  // No literal, since V8 would learn to make those in its old generation, which is costly to collect.
  const point = { ...POINT_SHAPE };
  point.time = time;
  point.count = count;
  point.min = min;
  point.max = max;
  point.mean = mean;
  point.first = totals.first!;
  point.last = totals.last!;
  point.weightedMean = clamp(weighted, Math.min(min, held), Math.max(max, held));
  return point;
}

function clamp(value: number, min: number, max: number): number {
  return Math.min(Math.max(value, min), max);
}
