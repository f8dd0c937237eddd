import { FUNCTION, MAX_COUNT } from '../codec/functions.js';
import { EXCEPTION, ModbusError, show } from '../errors.js';
import { holdsBits, type Field, type Table } from './field.js';
import { decodeValue, type Reading } from './read-value.js';
import type { RefusedGaps } from './refused-gaps.js';

interface Device {
  unit: number;
  maxGap: number;
  refusedGaps: RefusedGaps;
  /** Gives the data of the reply. */
  read(code: number, address: number, count: number): Promise<Buffer>;
}

/** Fields that overlap, such as the bits of one register, and so are always read together. */
interface Span {
  start: number;
  end: number;
  fields: Field[];
}

const READ_FUNCTION: Record<Table, number> = {
  holding: FUNCTION.readHoldingRegisters,
  input: FUNCTION.readInputRegisters,
  coil: FUNCTION.readCoils,
  discrete: FUNCTION.readDiscreteInputs,
};

// The standard says "illegal data address", but devices refuse a range with each of these.
const REFUSALS: readonly number[] = [
  EXCEPTION.illegalDataAddress,
  EXCEPTION.illegalDataValue,
  EXCEPTION.serverDeviceFailure,
];

/** Gives every field's reading by its name, or fails as a whole. */
export async function readFields(
  fields: Field[],
  device: Device,
): Promise<Record<string, unknown>> {
  const readings = new Map<Field, Reading>();
  for (const table of new Set(fields.map((field) => field.table))) {
    const reader = new TableReader(table, device, readings);
    await reader.read(fields.filter((field) => field.table === table));
  }
  return Object.fromEntries(fields.map((field) => [field.name, readings.get(field)]));
}

/** Joins the fields of one table into blocks, each of which is one request. */
class TableReader {
  readonly #table: Table;
  readonly #maxCount: number;
  readonly #device: Device;
  readonly #readings: Map<Field, Reading>;

  constructor(table: Table, device: Device, readings: Map<Field, Reading>) {
    this.#table = table;
    this.#maxCount = holdsBits(table) ? MAX_COUNT.readBits : MAX_COUNT.readRegisters;
    this.#device = device;
    this.#readings = readings;
  }

  async read(fields: Field[]): Promise<void> {
    let block: Span[] = [];
    for (const span of this.#toSpans(fields)) {
      if (!this.#canJoin(block, span)) {
        await this.#readOrSplit(block);
        block = [];
      }
      block.push(span);
    }
    await this.#readOrSplit(block);
  }

  #toSpans(fields: Field[]): Span[] {
    const spans: Span[] = [];
    for (const field of fields.sort((a, b) => a.address - b.address)) {
      const last = spans.at(-1);
      const end = field.address + field.count;
      if (last && field.address < last.end && end - last.start <= this.#maxCount) {
        last.end = Math.max(last.end, end);
        last.fields.push(field);
      } else spans.push({ start: field.address, end, fields: [field] });
    }
    return spans;
  }

  #canJoin(block: Span[], span: Span): boolean {
    const [first, last] = [block[0], block.at(-1)];
    if (!first || !last) return true;
    const { unit, maxGap, refusedGaps } = this.#device;
    return (
      span.end - first.start <= this.#maxCount &&
      span.start - last.end <= maxGap &&
      !refusedGaps.liesBetween(unit, this.#table, last.end, span.start)
    );
  }

  /** Halves a block that is refused, until the cause is found. Says whether it was read whole. */
  async #readOrSplit(block: Span[]): Promise<boolean> {
    const refusal = await this.#tryToRead(block);
    if (!refusal) return true;
    const { unit, refusedGaps } = this.#device;
    if (block.length === 1) {
      const { name, address } = block[0]?.fields[0] as Field;
      const what = `${show(name)} (${this.#table}, address ${address})`;
      throw new ModbusError(refusal.exceptionCode, `Unit ${unit} refused ${what}`);
    }
    const cut = widestGap(block);
    const isLeftWhole = await this.#readOrSplit(block.slice(0, cut));
    const isRightWhole = await this.#readOrSplit(block.slice(cut));
    // Where a half explains the refusal, this gap may be harmless, and is tried by itself.
    const sides = block.slice(cut - 1, cut + 1) as [Span, Span];
    if ((isLeftWhole && isRightWhole) || (await this.#tryToRead(sides)))
      refusedGaps.add(unit, this.#table, sides[0].end, sides[1].start);
    return false;
  }

  /** Returns the refusal, if there is one. */
  async #tryToRead(block: Span[]): Promise<ModbusError | undefined> {
    const [{ start }, { end }] = [block[0], block.at(-1)] as [Span, Span];
    try {
      const data = await this.#device.read(READ_FUNCTION[this.#table], start, end - start);
      for (const { fields } of block)
        for (const field of fields) this.#readings.set(field, decodeValue(field, data, start));
      return undefined;
    } catch (error) {
      if (error instanceof ModbusError && REFUSALS.includes(error.exceptionCode)) return error;
      throw error;
    }
  }
}

/** The index of the span after the widest gap. Of equal gaps, the one nearest to the middle. */
function widestGap(block: Span[]): number {
  const rank = (index: number): number => {
    const [before, after] = [block[index - 1], block[index]] as [Span, Span];
    return (after.start - before.end) * block.length - Math.abs(index - block.length / 2);
  };
  let best = 1;
  for (let index = 2; index < block.length; index++) if (rank(index) > rank(best)) best = index;
  return best;
}
