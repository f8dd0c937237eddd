// Numbers are stored as the decimal integers that sensors really send: 21.5 as 215. Each is checked
// to come back bit for bit, and one that would not is stored as a float.
import type { Value } from '../column.js';
import type { ByteReader, ByteWriter } from './bytes.js';
import { MAX_INTEGER, readIntegers, writeIntegers } from './integers.js';

// Up to 1e22, a power of ten is exact as a float.
const SCALES = Array.from({ length: 23 }, (_, digits) => Number(`1e${digits}`));
const SAMPLES = 48;
/** Beside -1, 0 and 1, which count floats from the decimal: 0.1 * 3 is the one after 0.3. */
const MISFIT = 2;
const HAS_CORRECTIONS = 0x80;
const BITS_PER_DIGIT = Math.log2(10);
const BITS_PER_MISFIT = 56;

const float = new DataView(new ArrayBuffer(8));

/** The reader must know their count. */
export function writeValues(writer: ByteWriter, values: readonly Value[]): void {
  if (areNumbers(values)) {
    writer.unsigned(0);
    return writeNumbers(writer, values);
  }
  const texts = new Map<string, number>();
  const codes = values.map((value) => {
    if (typeof value === 'number') return 0;
    if (!texts.has(value)) texts.set(value, texts.size + 1);
    return texts.get(value)!;
  });
  writer.unsigned(texts.size);
  // JSON escapes half a surrogate pair, which UTF-8 alone would lose.
  writer.section(Buffer.from(JSON.stringify([...texts.keys()])));
  writeIntegers(writer, codes);
  const numbers = values.filter((value) => typeof value === 'number');
  writeNumbers(writer, numbers);
}

/** It may overwrite `spare`, and give that. */
export function readValues(reader: ByteReader, count: number, spare?: number[]): Value[] {
  if (reader.unsigned() === 0) return readNumbers(reader, count, spare);
  const texts = JSON.parse(reader.section().toString()) as string[];
  const codes = readIntegers(reader, count);
  const numbers = readNumbers(reader, codes.filter((code) => code === 0).length);
  let next = 0;
  return codes.map((code) => (code === 0 ? numbers[next++]! : texts[code - 1]!));
}

export function areNumbers(values: readonly Value[]): values is readonly number[] {
  for (let i = 0; i < values.length; i++) if (typeof values[i] !== 'number') return false;
  return true;
}

function writeNumbers(writer: ByteWriter, numbers: readonly number[]): void {
  const scale = decimalScale(numbers);
  const decimals = new Array<number>(numbers.length);
  const misfits: number[] = [];
  let corrections: number[] | undefined;
  for (let i = 0; i < numbers.length; i++) {
    const number = numbers[i]!;
    const correction = correctionOf(number, scale);
    if (correction !== 0)
      (corrections ??= new Array<number>(numbers.length).fill(0))[i] = correction;
    if (correction === MISFIT) misfits.push(number);
    else decimals[i - misfits.length] = Math.round(number * scale);
  }
  decimals.length -= misfits.length;
  writer.byte(SCALES.indexOf(scale) | (corrections ? HAS_CORRECTIONS : 0));
  if (corrections) writeIntegers(writer, corrections);
  writeIntegers(writer, decimals);
  if (misfits.length === 0) return;
  // By halves: the upper changes slowly, and the lower ends in zeros for a 32-bit float.
  for (const offset of [0, 4]) {
    const halves = misfits.map((number) => halfOf(number, offset));
    writeIntegers(writer, halves);
  }
}

function readNumbers(reader: ByteReader, count: number, spare?: number[]): number[] {
  const head = reader.byte();
  const scale = SCALES[head & ~HAS_CORRECTIONS]!;
  if (!(head & HAS_CORRECTIONS)) return readIntegers(reader, count, scale, spare);
  const corrections = readIntegers(reader, count);
  const misfitCount = corrections.filter((correction) => correction === MISFIT).length;
  const decimals = readIntegers(reader, count - misfitCount);
  const uppers = readIntegers(reader, misfitCount);
  const lowers = readIntegers(reader, misfitCount);
  let misfit = 0;
  return corrections.map((correction, i) =>
    correction === MISFIT
      ? fromHalves(uppers[misfit]!, lowers[misfit++]!)
      : corrected(decimals[i - misfit]!, scale, correction),
  );
}

/** The power of ten with which the numbers take least room, judged by a sample. */
export function decimalScale(numbers: readonly number[]): number {
  const stride = Math.ceil(numbers.length / SAMPLES) | 1;
  const sampled = Math.ceil(numbers.length / stride);
  let bestScale = 1;
  let bestBits = Infinity;
  for (let digits = 0; digits < SCALES.length; digits++) {
    let bits = digits * BITS_PER_DIGIT * sampled;
    if (bits >= bestBits) break;
    for (let i = 0; i < numbers.length && bits < bestBits; i += stride)
      if (correctionOf(numbers[i]!, SCALES[digits]!) === MISFIT) bits += BITS_PER_MISFIT;
    if (bits < bestBits) [bestScale, bestBits] = [SCALES[digits]!, bits];
  }
  return bestScale;
}

function correctionOf(number: number, scale: number): number {
  const decimal = Math.round(number * scale);
  if (decimal === 0) return Object.is(number, 0) ? 0 : MISFIT;
  if (Math.abs(decimal) > MAX_INTEGER) return MISFIT;
  const error = Math.abs(decimal / scale - number);
  if (error === 0) return 0;
  if (error > Math.abs(number) * Number.EPSILON) return MISFIT;
  if (corrected(decimal, scale, 1) === number) return 1;
  return corrected(decimal, scale, -1) === number ? -1 : MISFIT;
}

function corrected(decimal: number, scale: number, correction: number): number {
  const number = decimal / scale;
  // A zero may have come out of the integers' arithmetic with a sign.
  if (correction === 0) return number + 0;
  return fromHalves(halfOf(number, 0), halfOf(number, 4) + correction);
}

function halfOf(number: number, offset: number): number {
  float.setFloat64(0, number);
  return float.getUint32(offset);
}

function fromHalves(upper: number, lower: number): number {
  float.setUint32(0, upper);
  float.setUint32(4, lower);
  return float.getFloat64(0);
}
