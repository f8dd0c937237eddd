import type { ImportedField } from '../collector.js';
import type { ImportParts } from '../format.js';
import { quote } from '../options.js';
import { Course } from '../spelling/local-clock.js';
import type { NumberReader } from '../spelling/number-reader.js';
import { clean, isBlank, unguard } from './records.js';

export interface ValueColumn {
  index: number;
  unit: string | undefined;
  /** `keys` are the cells of the columns that tell sensors apart. */
  nameFor(keys: readonly string[]): { topic: string; field: string };
}

/** What the columns of a table are. */
export interface Plan {
  headings: readonly string[];
  time: number;
  /** Where the time of day has a column of its own. */
  clock: number | undefined;
  isUtc: boolean;
  keys: number[];
  values: ValueColumn[];
  /** A row with fewer was cut off, or has lost one. */
  minCells: number;
}

/** Reads one row of a table. Only a rule's script makes it wait. */
export interface RowReader {
  read(cells: string[]): void | Promise<void>;
}

interface Sensor {
  keys: string[];
  course: Course;
  fields: (ImportedField | undefined)[];
}

// What programs and spreadsheets write where they have no value.
const GAP =
  /^(?:[+-]?(?:nan|inf|infinity|∞)|ovf|null|undefined|n\/?a|[-–—?]+|#(?:n\/a|nv|div\/0!|value!|wert!|num!))$/i;
const REMARK = /^(?:#|(?:total|sum|summe|gesamt|average|mittelwert):?$)/i;
const MAX_SENSORS = 100_000;

/** Reads rows by a plan. */
export class PlannedRows implements RowReader {
  readonly #plan: Plan;
  readonly #parts: ImportParts;
  readonly #numbers: NumberReader;
  readonly #sensors = new Map<string, Sensor>();

  constructor(plan: Plan, parts: ImportParts, numbers: NumberReader) {
    this.#plan = plan;
    this.#parts = parts;
    this.#numbers = numbers;
  }

  read(cells: string[]): void {
    const { time: timeIndex, clock, isUtc, values, headings, minCells } = this.#plan;
    const { findings, times } = this.#parts;
    const date = clean(cells[timeIndex]);
    if (this.#isNoData(cells, date)) return;
    findings.rows++;
    const hasSurplus = cells.length > headings.length && !isBlank(cells.slice(headings.length));
    if (cells.length < minCells || hasSurplus)
      return findings.reject(`It has ${cells.length} cells, and not ${headings.length}.`);
    const sensor = this.#sensorOf(cells);
    const written = clock === undefined ? date : `${date} ${clean(cells[clock]) || '?'}`;
    const time = times.read(written, sensor.course, isUtc);
    if (time === undefined) return;
    for (let place = 0; place < values.length; place++) {
      const column = values[place] as ValueColumn;
      const text = clean(cells[column.index]);
      if (text === '') continue;
      const field = (sensor.fields[place] ??= this.#fieldOf(column, sensor));
      if (field) this.#readCell(text, field, time, column.unit);
    }
  }

  /** Blank rows, comments, totals, and the header again where files were joined. */
  #isNoData(cells: string[], date: string): boolean {
    const first = clean(cells[0]);
    if (!/^\d/.test(date) && REMARK.test(first)) return true;
    if (date === '') return isBlank(cells);
    return date === this.#plan.headings[this.#plan.time];
  }

  #sensorOf(cells: string[]): Sensor {
    const indexes = this.#plan.keys;
    const id = indexes.length === 0 ? '' : indexes.map((index) => cells[index]).join('\0');
    let sensor = this.#sensors.get(id);
    if (sensor) return sensor;
    if (this.#sensors.size === MAX_SENSORS) this.#sensors.clear();
    const keys = indexes.map((index) => unguard(clean(cells[index])));
    this.#sensors.set(id, (sensor = { keys, course: new Course(), fields: [] }));
    return sensor;
  }

  #fieldOf(column: ValueColumn, { keys }: Sensor): ImportedField | undefined {
    const { topic, field } = column.nameFor(keys);
    return this.#isUndecoded(field) ? undefined : this.#parts.collector.field(topic, field);
  }

  #readCell(text: string, field: ImportedField, time: number, unit: string | undefined): void {
    const { collector, findings } = this.#parts;
    const number = field.settings?.kind === 'state' ? undefined : this.#numbers.read(text);
    if (number === 'rejected') return;
    if (number === undefined) {
      if (!GAP.test(text) && !this.#isUndecoded(text))
        collector.addText(field, time, unguard(text));
    } else if (typeof number === 'number') {
      if (unit === undefined) field.hasBareNumber = true;
      collector.addNumber(field, time, number, unit);
    } else if (number.unit === 'K' && field.hasBareNumber) {
      // Grafana's short form has 900 and then 1.2 K.
      findings.reject(`${quote(text)} may be thousands or kelvin. Export the data unformatted.`);
    } else collector.addNumber(field, time, number.value, number.unit);
  }

  #isUndecoded(text: string): boolean {
    if (!text.includes('\uFFFD')) return false;
    this.#parts.findings.doubt('encoding', (name) => notUtf8(text, name));
    return true;
  }
}

export function notUtf8(text: string, option: string): string {
  return `${quote(text)} is not UTF-8. Save the file as UTF-8, or give its charset with ${option}, such as windows-1252.`;
}
