// Beside each chunk lie summaries of its fields by the hour and by the day, in UTC. They depend on
// that chunk alone: what happens between two periods is worked out by the query.
import type { Column, Columns, Value } from '../column.js';
import { DAY_MS, HOUR_MS } from '../reading.js';
import { maskOf, slotsOf } from '../slots.js';
import { ByteReader, ByteWriter } from './bytes.js';
import { readIntegers, writeIntegers } from './integers.js';
import { areNumbers, decimalScale, readValues, writeValues } from './values.js';

/** A shorter column is read about as quickly as its summary. */
const MIN_READINGS = 200;
/** A summary is kept if it has this many times fewer entries than what it saves reading. */
const MIN_GAIN = 20;
/** Sums of larger numbers, and their products with times, could overflow. */
const MAX_MAGNITUDE = 1e250;

/** What the readings of each period add up to, as lists. A state starts a period when it changes. */
export interface Periods {
  /** The most milliseconds between two readings of one period. */
  longestGap: number;
  firstTimes: number[];
  /** Milliseconds from the first reading to the last. */
  spans: number[];
  counts: number[];
  /** 1 where a number is below the one before it. */
  falls: number[];
  firsts: Value[];
  lasts: number[];
  mins: number[];
  maxes: number[];
  /** Of all readings but the last. */
  sums: number[];
  /** What uneven intervals add to the integral over time, so zero for a steady clock. */
  excesses: number[];
}

const INTEGER_LISTS = ['firstTimes', 'spans', 'counts', 'falls'] as const;
const VALUE_LISTS = ['firsts', 'lasts', 'mins', 'maxes', 'sums', 'excesses'] as const;

function noPeriods(): Periods {
  return {
    longestGap: 0,
    firstTimes: [],
    spans: [],
    counts: [],
    falls: [],
    firsts: [],
    lasts: [],
    mins: [],
    maxes: [],
    sums: [],
    excesses: [],
  };
}

/** With this, a period's integral over time is `sum * interval + excess`. */
export function usualInterval(span: number, count: number): number {
  return count > 1 ? Math.round(span / (count - 1)) : 0;
}

/** The index of each period's first reading, and then the count of readings. */
function periodStarts({ times, values }: Column, periodMs: number): number[] {
  const starts: number[] = [];
  let endsAt = -Infinity;
  for (let i = 0; i < times.length; i++) {
    const time = times[i]!;
    if (time < endsAt && (typeof values[i] === 'number' || values[i] === values[i - 1])) continue;
    starts.push(i);
    endsAt = (Math.floor(time / periodMs) + 1) * periodMs;
  }
  starts.push(times.length);
  return starts;
}

function summarise({ times, values }: Column, starts: number[]): Periods {
  const periods = noPeriods();
  const numbers = areNumbers(values) ? values : values.map(() => 0);
  const scale = decimalScale(numbers);
  for (let period = 1; period < starts.length; period++) {
    const first = starts[period - 1]!;
    const last = starts[period]! - 1;
    const span = times[last]! - times[first]!;
    const interval = usualInterval(span, last - first + 1);
    let min = numbers[last]!;
    let max = min;
    let sum = 0;
    let excess = 0;
    let falls = 0;
    for (let i = first; i < last; i++) {
      const number = numbers[i]!;
      const gap = times[i + 1]! - times[i]!;
      // Sums of decimal integers are exact, and are decimals themselves, which take little room.
      const decimal = Math.round(number * scale);
      const scaled = decimal / scale === number ? decimal : number * scale;
      sum += scaled;
      excess += scaled * (gap - interval);
      if (number < min) min = number;
      if (number > max) max = number;
      if (numbers[i + 1]! < number) falls = 1;
      if (gap > periods.longestGap) periods.longestGap = gap;
    }
    periods.firstTimes.push(times[first]!);
    periods.spans.push(span);
    periods.counts.push(last - first + 1);
    periods.falls.push(falls);
    periods.firsts.push(values[first]!);
    periods.lasts.push(numbers[last]!);
    periods.mins.push(min);
    periods.maxes.push(max);
    periods.sums.push(sum / scale);
    periods.excesses.push(excess / scale);
  }
  return periods;
}

function encodePeriods(periods: Periods): Buffer {
  const writer = new ByteWriter();
  writer.unsigned(periods.counts.length);
  writer.unsigned(periods.longestGap);
  for (const list of INTEGER_LISTS) writeIntegers(writer, periods[list]);
  for (const list of VALUE_LISTS) writeValues(writer, periods[list]);
  return writer.finish();
}

function decodePeriods(bytes: Buffer, periods: Periods): Periods {
  const reader = new ByteReader(bytes);
  const count = reader.unsigned();
  periods.longestGap = reader.unsigned();
  for (const list of INTEGER_LISTS) readIntegers(reader, count, 1, periods[list]);
  for (const list of VALUE_LISTS)
    periods[list] = readValues(reader, count, periods[list] as number[]) as number[];
  return periods;
}

/** Its periods would share a time, and a query tells them apart by their times. */
function changesWithinMillisecond({ times, values }: Column): boolean {
  return times.some((time, i) => time === times[i - 1] && values[i] !== values[i - 1]);
}

/** A loop, since a callback would get each number in a box. */
function hasHugeNumber(numbers: readonly number[]): boolean {
  for (let i = 0; i < numbers.length; i++) if (Math.abs(numbers[i]!) > MAX_MAGNITUDE) return true;
  return false;
}

/** A column with numbers is summarised without its texts, as a query for numbers reads it. */
function encodeColumnSummary(all: Column): Buffer | undefined {
  if (all.length < MIN_READINGS) return undefined;
  const isState = all.values.every((value) => typeof value === 'string');
  const column =
    isState || areNumbers(all.values) ? all : all.filter((i) => typeof all.values[i] === 'number');
  if (!isState && hasHugeNumber(column.values as number[])) return undefined;
  if (isState && changesWithinMillisecond(column)) return undefined;
  const writer = new ByteWriter();
  writer.byte(isState ? 1 : 0);
  let finerCount = column.length;
  for (const periodMs of [HOUR_MS, DAY_MS]) {
    const starts = periodStarts(column, periodMs);
    if ((starts.length - 1) * MIN_GAIN > finerCount) continue;
    finerCount = starts.length - 1;
    writer.unsigned(periodMs / HOUR_MS);
    writer.section(encodePeriods(summarise(column, starts)));
  }
  return finerCount < column.length ? writer.finish() : undefined;
}

/** Gives nothing if no column gains by a summary. */
export function encodeSummary(columns: Columns): Buffer | undefined {
  const sections = new Map<number, Buffer>();
  for (const [slot, column] of columns) {
    const section = encodeColumnSummary(column);
    if (section) sections.set(slot, section);
  }
  if (sections.size === 0) return undefined;
  const writer = ByteWriter.versioned();
  const mask = maskOf(sections.keys());
  writer.unsigned(mask);
  for (const slot of slotsOf(mask)) writer.section(sections.get(slot)!);
  return writer.finish();
}

export interface SummaryLevel {
  periodMs: number;
  /** Decodes them at the first call. */
  periods(): Periods;
}

/** Reads one field's summaries, chunk after chunk, into the same lists. That spares the collector. */
export class SummaryReader {
  readonly #slot: number;
  readonly #isState: boolean;
  readonly #lists: Periods[] = [];

  constructor(slot: number, isState: boolean) {
    this.#slot = slot;
    this.#isState = isState;
  }

  /** From the coarsest to the finest. They hold until the next call. */
  levelsOf(summary: Buffer): SummaryLevel[] {
    const section = ByteReader.versioned(summary).sectionsBySlot().get(this.#slot);
    const reader = section && new ByteReader(section);
    if (!reader || (reader.byte() === 1) !== this.#isState) return [];
    const levels: SummaryLevel[] = [];
    while (!reader.isAtEnd) {
      const periodMs = reader.unsigned() * HOUR_MS;
      const bytes = reader.section();
      const lists = (this.#lists[levels.length] ??= noPeriods());
      let periods: Periods | undefined;
      levels.unshift({ periodMs, periods: () => (periods ??= decodePeriods(bytes, lists)) });
    }
    return levels;
  }
}
