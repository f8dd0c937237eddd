// A list of integers is stored as its first, and for each other its distance from a prediction,
// divided by what all those distances have in common. A steady clock so costs nothing.
import { highestBit } from './bits.js';
import type { ByteReader, ByteWriter } from './bytes.js';
import { readGolomb, writeGolomb } from './golomb-coder.js';
import { compress, decompress } from './range-coder.js';

/** Differences of differences of such integers are still exact as floats. */
export const MAX_INTEGER = 2 ** 50;
const SAMPLES = 32;
const MIN_STRIDE = 5;
/** From this length on, the slower and denser coder is used. */
const LONG_LIST = 3000;

// The bits of the byte that says how a list is coded.
const FOLLOWS = 1;
const IS_RANGE_CODED = 2;

/** The next integer is expected to be `follows * previous + offset`. */
interface Prediction {
  follows: 0 | 1;
  offset: number;
}

// Lists are coded one at a time, and a typed array is costly to allocate for a short one.
const reusedDistances = new Float64Array(16_384);

function distancesFor(count: number): Float64Array {
  return count <= reusedDistances.length ? reusedDistances : new Float64Array(count);
}

/** The reader must know their count. */
export function writeIntegers(writer: ByteWriter, integers: readonly number[]): void {
  if (integers.length > 0) writer.signed(integers[0]!);
  const count = integers.length - 1;
  if (count <= 0) return;
  const { follows, offset } = predict(integers);
  const distances = distancesFor(count);
  let divisor = 0;
  for (let i = 0; i < count; i++) {
    const distance = integers[i + 1]! - follows * integers[i]! - offset;
    distances[i] = distance;
    if (divisor !== 1 && distance !== 0) divisor = commonDivisor(Math.abs(distance), divisor);
  }
  const isLong = count >= LONG_LIST;
  writer.byte((follows ? FOLLOWS : 0) | (isLong ? IS_RANGE_CODED : 0));
  writer.signed(offset);
  writer.unsigned(divisor);
  if (divisor === 0) return;
  if (divisor > 1) for (let i = 0; i < count; i++) distances[i]! /= divisor;
  if (isLong) writer.section(compress(distances, count));
  else writeGolomb(writer, distances, count);
}

/** With a scale, it gives each divided by that. It overwrites a list that it is given. */
export function readIntegers(
  reader: ByteReader,
  length: number,
  scale = 1,
  integers = new Array<number>(length),
): number[] {
  if (integers.length !== length) integers.length = length;
  if (length === 0) return integers;
  let integer = reader.signed();
  integers[0] = integer / scale;
  const count = length - 1;
  if (count === 0) return integers;
  const coding = reader.byte();
  const offset = reader.signed();
  const divisor = reader.unsigned();
  const distances = distancesFor(count);
  if (divisor === 0) distances.fill(0, 0, count);
  else if (coding & IS_RANGE_CODED) decompress(reader.section(), distances, count);
  else readGolomb(reader, distances, count);
  const follows = coding & FOLLOWS;
  for (let i = 0; i < count; i++) {
    integer = follows * integer + (offset + distances[i]! * divisor);
    // A zero may have come out of the arithmetic with a sign.
    integers[i + 1] = integer / scale + 0;
  }
  return integers;
}

/** Tries on a sample whether the integers drift, or scatter around one value. */
function predict(integers: readonly number[]): Prediction {
  const stride = Math.max(Math.ceil(integers.length / SAMPLES), MIN_STRIDE) | 1;
  const levels: number[] = [];
  const changes: number[] = [];
  for (let i = 1; i < integers.length; i += stride) {
    levels.push(integers[i]!);
    changes.push(integers[i]! - integers[i - 1]!);
  }
  const level = centreOf(levels);
  const change = centreOf(changes);
  const bitsUnchanged = bitsAround(0, changes);
  // A sample can mislead, so the usual prediction gives way only to a clearly better one.
  if (Math.min(level.bits, change.bits) * 1.1 >= bitsUnchanged) return { follows: 1, offset: 0 };
  return level.bits < change.bits
    ? { follows: 0, offset: level.centre }
    : { follows: 1, offset: change.centre };
}

/** Of a few of the numbers, the one from which all are nearest. */
function centreOf(numbers: number[]): { centre: number; bits: number } {
  let best = { centre: 0, bits: Infinity };
  for (let i = 0; i < numbers.length; i += 8) {
    const bits = bitsAround(numbers[i]!, numbers);
    if (bits < best.bits) best = { centre: numbers[i]!, bits };
  }
  return best;
}

function bitsAround(centre: number, numbers: number[]): number {
  let bits = 0;
  for (const number of numbers) bits += highestBit(Math.abs(number - centre)) + 1;
  return bits;
}

function commonDivisor(a: number, b: number): number {
  while (b !== 0) {
    const rest = a % b;
    a = b;
    b = rest;
  }
  return a;
}
