// CSV from InfluxDB: of InfluxQL, with `name` and `time`, and of Flux, with or without annotations.
import { toPointer, toStorable } from '../../decoding/field-name.js';
import type { ImportParts } from '../format.js';
import type { NumberReader } from '../spelling/number-reader.js';
import { isNumeric } from './find-table.js';
import { namesSensor, splitColumns } from './headings.js';
import { clean } from './records.js';
import { PlannedRows, type RowReader, type ValueColumn } from './row-reader.js';

const FLUX_NAMES = ['_measurement', '_field', '_value'];
const FLUX_FRAME = new Set(['', 'result', 'table', '_start', '_stop', '_time', ...FLUX_NAMES]);
const INFLUXQL_FRAME = new Set(['', 'name', 'tags', 'time']);
const STATE_NAME = /^(?:value|state|status|mode)$|_str$/i;

export function isInfluxHeader(cells: readonly string[]): boolean {
  if (cells[0] === 'name') return cells[cells[1] === 'tags' ? 2 : 1] === 'time';
  return cells.includes('_time') && FLUX_NAMES.some((name) => cells.includes(name));
}

/** Gives fields the names that they have in line protocol. Each table has a header of its own. */
export class InfluxRows implements RowReader {
  readonly #parts: ImportParts;
  readonly #numbers: NumberReader;
  /** By heading. A plain export does not say which columns are tags, so their first cell decides. */
  readonly #isTag: Map<string, boolean>;
  #headings: string[] = [];
  /** The row `#group` above the header. */
  #groups: string[] | undefined;
  #undecided: number[] = [];
  #rows: PlannedRows | undefined;

  constructor(parts: ImportParts, numbers: NumberReader, isTag: Map<string, boolean>) {
    this.#parts = parts;
    this.#numbers = numbers;
    this.#isTag = isTag;
  }

  read(cells: string[]): void {
    if (cells[0] === '#group') this.#groups = cells;
    if (cells[0]?.startsWith('#')) return;
    if (isInfluxHeader(cells)) return this.#startTable(cells.map(clean));
    if (this.#headings.length === 0) return;
    if (this.#undecided.some((index) => cells[index])) this.#decide(cells);
    (this.#rows ??= this.#plan()).read(cells);
  }

  get #frame(): Set<string> {
    return this.#headings[0] === 'name' ? INFLUXQL_FRAME : FLUX_FRAME;
  }

  #startTable(headings: string[]): void {
    const isFirst = this.#headings.length === 0;
    const { options } = this.#parts;
    // Later tables may lack a column that the option names.
    if (isFirst && options.splitBy !== undefined) splitColumns(headings, options);
    const given = options.splitBy?.split(',').map((name) => name.trim().toLowerCase());
    this.#headings = headings;
    this.#undecided = [];
    this.#rows = undefined;
    for (const [index, heading] of headings.entries()) {
      if (this.#frame.has(heading)) continue;
      if (given) this.#isTag.set(heading, given.includes(heading.toLowerCase()));
      else if (headings.includes('_value')) this.#isTag.set(heading, true);
      else if (this.#groups) this.#isTag.set(heading, this.#groups[index] === 'true');
      else if (!this.#isTag.has(heading)) this.#undecided.push(index);
    }
    this.#groups = undefined;
  }

  #decide(cells: string[]): void {
    const headings = this.#headings;
    const isAlone = headings.filter((heading) => !this.#frame.has(heading)).length === 1;
    const isGrouped = headings[1] === 'tags' && cells[1] !== '';
    for (const index of this.#undecided.filter((each) => cells[each])) {
      const [heading, cell] = [headings[index] as string, clean(cells[index])];
      const isText = !isNumeric(cell) && !/^(?:true|false)$/.test(cell);
      const looksLikeTag = namesSensor(heading) || (isText && !STATE_NAME.test(heading));
      this.#isTag.set(heading, looksLikeTag && !isAlone && !isGrouped);
    }
    this.#undecided = this.#undecided.filter((index) => !cells[index]);
    this.#rows = undefined;
  }

  #plan(): PlannedRows {
    const headings = this.#headings;
    const { topic } = this.#parts.collector;
    const isFlux = this.#frame === FLUX_FRAME;
    const own = [...headings.keys()].filter((index) => !this.#frame.has(headings[index] as string));
    const tags = own.filter((index) => this.#isTag.get(headings[index] as string));
    const names = isFlux ? ['_measurement', '_field', ''] : ['name', '', 'tags'];
    const keys = [...names.map((name) => (name ? headings.indexOf(name) : -1)), ...tags];
    const valueIndexes = [headings.indexOf('_value'), ...own].filter(
      (index) => index >= 0 && !tags.includes(index),
    );
    const values = valueIndexes.map((index): ValueColumn => ({
      index,
      unit: undefined,
      nameFor([measurement = '', field, grouped = '', ...cells]) {
        const pairs = cells.map((cell, place): Tag => [headings[tags[place] ?? 0] ?? '', cell]);
        const last = (headings[index] === '_value' && field) || (headings[index] as string);
        const levels = [measurement, ...toLevels([...readTags(grouped), ...pairs]), last];
        return { topic, field: toStorable(toPointer(levels.filter(Boolean))) };
      },
    }));
    const time = headings.indexOf(isFlux ? '_time' : 'time');
    const minCells = headings.length;
    const plan = { headings, time, clock: undefined, isUtc: false, keys, values, minCells };
    return new PlannedRows(plan, this.#parts, this.#numbers);
  }
}

type Tag = [key: string, value: string];

/** The column `tags`, which has them as line protocol does. */
function readTags(text: string): Tag[] {
  return text.split(/(?<!\\),/).map((tag): Tag => {
    const [key = '', ...value] = tag.split(/(?<!\\)=/).map((s) => s.replace(/\\([ ,=])/g, '$1'));
    return [key, value.join('=')];
  });
}

function toLevels(tags: Tag[]): string[] {
  return tags
    .filter(([, value]) => value !== '')
    .sort(([a], [b]) => (a < b ? -1 : Number(a > b)))
    .map((tag) => tag.join('='));
}
