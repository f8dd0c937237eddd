import { toStorable, type FieldName } from './field-name.js';
import { MAX_NOTE_LENGTH, MAX_STATE_LENGTH, MAX_VALUES_PER_MESSAGE } from './limits.js';
import { readQuantity, tidy } from './numbers.js';
import { trimText, type Message } from './payload.js';
import type { Problem, ProblemCode } from './problems.js';
import {
  ARRIVAL,
  settingsOfField,
  type FieldSettings,
  type Meaning,
  type Settings,
} from './settings.js';
import { isIsoTime, type TimeProblem } from './times.js';

/** Values of one message that share a time. A text is a state. */
export interface Row {
  /** `undefined` if they have none of their own, and the arrival counts. */
  time: number | undefined;
  /** Rows may share theirs. */
  fields: string[];
  values: (number | string)[];
  /** By the index of a value, for those that came with one. */
  units: (string | undefined)[] | undefined;
}

/** The names of a row's values, and perhaps more. */
export type Keys = readonly { name: FieldName }[];

/** What a message says about a field of another topic. */
export interface Description extends Meaning {
  topic: string;
  field: string;
}

/** What later Sparkplug messages leave out: each metric's name, data type and alias. */
export type Birth = [name: string, type: number, alias: string | null][];

// What devices send while a sensor has nothing to say.
const NO_VALUE = /^(?:[+-]?(?:nan|inf|infinity)|ovf|null|undefined|n\/a|-*)$/i;
// Too short to be a slice of its payload, and fit for every database.
const SHORT_ASCII = /^[ -~]{1,12}$/;
const SWITCH_WORDS = new Map(
  Object.entries({ on: 1, off: 0, true: 1, false: 0, online: 1, offline: 0 }),
);

/** Collects what a format finds in one message, and applies the rule and the limits to it. */
export class Decoded {
  readonly settings: Settings;
  readonly arrival: number;
  /** Where the readings count. */
  topic: string;
  format: string | undefined;
  rows: Row[] = [];
  /** The first of each code. */
  readonly problems: Problem[] = [];
  /** All that the message describes, in place of what its topic described before. */
  descriptions: Description[] | undefined;
  /** The Sparkplug birth that holds for the topic. A format may read it, or replace it. */
  birth: Birth | undefined;
  valueCount = 0;
  #time: number | undefined;
  #row: Row | undefined;
  #lastFields: Map<Keys, string[]> | undefined;

  constructor({ topic, time }: Message, settings: Settings, birth?: Birth) {
    this.topic = topic;
    this.arrival = time;
    this.settings = settings;
    this.birth = birth;
  }

  /** The time of the values that are added next. */
  get time(): number | undefined {
    return this.#time;
  }

  /** Sets that time. In place of one that is not believed, the arrival counts. */
  at(time: number | TimeProblem | undefined, written?: unknown): void {
    if (typeof time === 'string') this.report(time, undefined, written);
    const isOwn = typeof time === 'number' && this.settings.timeField !== ARRIVAL;
    const next = isOwn ? time : undefined;
    if (next !== this.#time) this.#row = undefined;
    this.#time = next;
  }

  /** For values that may repeat a field of those before them. */
  endRow(): void {
    this.#row = undefined;
  }

  addNumber(name: FieldName, value: number, unit?: string): void {
    const field = settingsOfField(this.settings, name.pointer);
    if (field?.kind === 'state') this.#add(name, String(value), field);
    else this.#add(name, value, field, unit);
  }

  /** Values that may repeat a field of those before them. A text is a state. */
  addRow(keys: Keys, values: (number | string)[]): void {
    this.endRow();
    const fields = this.#arePlain(values) ? this.#fieldsOf(keys, values.length) : undefined;
    if (fields) {
      // For messages with thousands of rows, this spares the collector. A copy has no spare room.
      this.rows.push({ time: this.#time, fields, values: values.slice(), units: undefined });
      this.valueCount += values.length;
      return;
    }
    for (let index = 0; index < values.length; index++) {
      const value = values[index] as number | string;
      const { name } = keys[index] as Keys[number];
      if (typeof value === 'number') this.addNumber(name, value);
      else this.addState(name, value);
    }
  }

  /** For a text that its format declares to be one. */
  addState(name: FieldName, text: string): void {
    const field = settingsOfField(this.settings, name.pointer);
    if (expectsNumber(field)) this.addText(name, text);
    else this.#addState(name, trimText(text), field);
  }

  /** For a text that may spell a number. */
  addText(name: FieldName, written: string, unit?: string): void {
    const field = settingsOfField(this.settings, name.pointer);
    if (!field && written === name.plainState) return this.#add(name, name.plainState);
    const text = trimText(written);
    if (field?.ignore || NO_VALUE.test(text)) return;
    const isExpected = expectsNumber(field);
    const isText = field?.kind === 'state' || (name.isIdentifier && !isExpected);
    const quantity = isText ? undefined : readQuantity(text, isExpected);
    if (quantity === 'ambiguous') return this.report('ambiguous-number', name.pointer, text);
    if (quantity) return this.#add(name, quantity.value, field, quantity.unit ?? unit);
    if (!field && SHORT_ASCII.test(text)) name.plainState = text;
    if (!isExpected) return this.#addState(name, text, field);
    const switched = SWITCH_WORDS.get(text.toLowerCase());
    if (switched === undefined) this.report('not-a-number', name.pointer, text);
    else this.#add(name, switched, field);
  }

  report(code: ProblemCode, field?: string, detail?: unknown): void {
    if (this.problems.some((problem) => problem.code === code)) return;
    const isShown = typeof detail === 'string' || typeof detail === 'number';
    this.problems.push({ code, field, detail: isShown ? toNote(String(detail)) : undefined });
  }

  /** Whether they are numbers that no rule and no limit touches. */
  #arePlain(values: (number | string)[]): boolean {
    if (this.settings.fields || this.valueCount + values.length > MAX_VALUES_PER_MESSAGE)
      return false;
    for (let i = 0; i < values.length; i++) if (!Number.isFinite(values[i])) return false;
    return true;
  }

  /** The list of the last row with these keys, if that has the same. Nothing if a name is too long. */
  #fieldsOf(keys: Keys, count: number): string[] | undefined {
    const known = this.#lastFields?.get(keys);
    if (known?.length === count && known.every((field, i) => field === keys[i]?.name.pointer))
      return known;
    const names = keys.slice(0, count).map(({ name }) => name);
    if (names.some(({ isTooLong }) => isTooLong)) return undefined;
    const fields = names.map(({ pointer }) => pointer);
    (this.#lastFields ??= new Map()).set(keys, fields);
    return fields;
  }

  #addState(name: FieldName, text: string, field: FieldSettings | undefined): void {
    if (text === '' || field?.ignore || isIsoTime(text)) return;
    if (text.length > MAX_STATE_LENGTH) this.report('free-text', name.pointer, text);
    else if (text.includes('\uFFFD')) this.report('not-utf8', name.pointer, text);
    else this.#add(name, SHORT_ASCII.test(text) ? text : toStorable(text), field);
  }

  #add(name: FieldName, given: number | string, field?: FieldSettings, unit?: string): void {
    if (field?.ignore) return;
    if (name.isTooLong) return this.report('name-too-long', undefined, name.pointer);
    if (this.valueCount === MAX_VALUES_PER_MESSAGE) return this.report('too-many-values');
    const isScaled = typeof given === 'number' && field !== undefined && isScaling(field);
    const value = isScaled ? scale(given, field) : given;
    if (typeof value === 'number' && !Number.isFinite(value)) return;
    const row = this.#row ?? this.#startRow();
    // The unit was that of the value as it was sent.
    if (unit && !isScaled) (row.units ??= [])[row.values.length] = toNote(unit);
    row.fields.push(name.pointer);
    row.values.push(value);
    this.valueCount++;
  }

  #startRow(): Row {
    this.#row = { time: this.#time, fields: [], values: [], units: undefined };
    this.rows.push(this.#row);
    return this.#row;
  }
}

export function toNote(text: string): string {
  return toStorable(text.slice(0, MAX_NOTE_LENGTH));
}

function expectsNumber(field: FieldSettings | undefined): boolean {
  return field !== undefined && (field.kind ? field.kind !== 'state' : isScaling(field));
}

function isScaling({ scale, offset }: FieldSettings): boolean {
  return scale !== undefined || offset !== undefined;
}

function scale(value: number, { scale = 1, offset = 0 }: FieldSettings): number {
  const product = tidy(value * scale);
  if (offset === 0) return product;
  // A sum is exact to the digits of its larger term: 273.25 - 273.15 is 0.1.
  const size = Math.max(Math.abs(product), Math.abs(offset));
  const decimals = Math.min(100, Math.max(0, 14 - Math.floor(Math.log10(size))));
  return Number((product + offset).toFixed(decimals));
}
