import { ReadingBatch } from '@ferrule/series';
import { TOPIC } from '../api/input.js';
import { toStorable } from '../decoding/field-name.js';
import { MAX_FIELD_BYTES, MAX_STATE_LENGTH } from '../decoding/limits.js';
import { settingsOfField, type FieldSettings } from '../decoding/settings.js';
import { FIELD_LIMITS } from '../readings/admission.js';
import { judge, type FieldRecord } from '../readings/field-record.js';
import type { Findings } from './findings.js';
import { needsOption, quote, spell, unreadable, type ImportOptions } from './options.js';
import { ageLimitOf } from './retention.js';
import { fieldKey, type Site } from './site.js';
import { convert } from './spelling/units.js';

/** A field that the file has, and what has been read of it. */
export interface ImportedField {
  readonly topic: string;
  readonly name: string;
  readonly settings: FieldSettings | undefined;
  /** Retention deletes what is older. */
  readonly keptSince: number;
  record: FieldRecord | undefined;
  /** That of the stored field, and otherwise the first in the file. */
  unit: string | undefined;
  hasLongText: boolean;
  hasBareNumber: boolean;
  readonly counts: Counts;
}

type Value = number | string;

class Counts {
  readings = 0;
  repeated = 0;
  expiring = 0;
  first = Infinity;
  last = -Infinity;
  previous = NaN;
}

// On SQLite, acknowledgements wait while a batch is written.
const READINGS_PER_BATCH = 50_000;
const MAX_FIELDS = FIELD_LIMITS.maxFieldsPerTopic;
/** States of a switch, and gaps among numbers. */
const PLACEHOLDER = /^(?:unavailable|unknown|none|error|offline)$/i;

/** Judges the values of a file as those of messages are, and gathers them into batches. */
export class Collector {
  readonly fields = new Map<string, ImportedField>();
  readonly #options: ImportOptions;
  readonly #site: Site;
  readonly #findings: Findings;
  readonly #now = Date.now();
  readonly #news = new Set<ImportedField>();
  #batch = new ReadingBatch();
  readonly #fullBatches: ReadingBatch[] = [];

  constructor(options: ImportOptions, site: Site, findings: Findings) {
    this.#options = options;
    this.#site = site;
    this.#findings = findings;
  }

  /** The topic of a file that names none. */
  get topic(): string {
    const { topic } = this.#options;
    if (topic !== undefined) return topic;
    const name = spell(this.#options, 'topic');
    throw needsOption('topic', `Name the topic of these readings with ${name}.`);
  }

  /** Where the readings of a topic in one of the gateway's own exports go. */
  topicFor(exported: string, isOneOfSeveral: boolean): string {
    const { topic } = this.#options;
    if (topic === undefined) return exported;
    return isOneOfSeveral ? `${topic}/${exported}` : topic;
  }

  /** Gives nothing, and rejects the row, if a name cannot be stored. */
  field(topic: string, name: string): ImportedField | undefined {
    const key = fieldKey(topic, name);
    const known = this.fields.get(key);
    if (known) return known;
    if (!TOPIC.safeParse(topic).success)
      return this.#findings.reject(`${quote(topic)} cannot be a topic.`);
    if (Buffer.byteLength(name) > MAX_FIELD_BYTES)
      return this.#findings.reject(`The name ${quote(name)} has over ${MAX_FIELD_BYTES} bytes.`);
    if (this.fields.size === MAX_FIELDS)
      throw unreadable(
        `Line ${this.#findings.line}: the file has over ${MAX_FIELDS} fields. Import it in parts.`,
      );
    const field: ImportedField = {
      topic,
      name,
      settings: settingsOfField(this.#site.rules.ruleFor(topic) ?? {}, name),
      keptSince: this.#now - ageLimitOf(this.#site.retention, topic),
      record: undefined,
      unit: this.#site.units.get(key),
      hasLongText: false,
      hasBareNumber: false,
      counts: new Counts(),
    };
    this.fields.set(key, field);
    return field;
  }

  addNumber(field: ImportedField, time: number, given: number, unit?: string): void {
    let value = given;
    if (unit !== undefined && field.unit === undefined) {
      field.unit = toStorable(unit);
      this.#news.add(field);
    } else if (unit !== undefined && unit !== field.unit) {
      value = convert(given, unit, field.unit as string) ?? NaN;
      if (!Number.isFinite(value))
        return this.#findings.reject(
          `${quote(`${given} ${unit}`)} does not fit ${quote(field.name)}, which is in ${field.unit}.`,
        );
    }
    if (field.record?.type === 'number') this.#push(field, time, value);
    else this.#judge(field, time, value);
  }

  addText(field: ImportedField, time: number, text: string): void {
    if (field.record?.type === 'number' && field.settings?.kind !== 'state') {
      if (PLACEHOLDER.test(text)) return;
      return this.#findings.reject(`${quote(text)} is no number, in ${quote(field.name)}.`);
    }
    if (text.length > MAX_STATE_LENGTH) field.hasLongText = true;
    else this.#judge(field, time, /^[ -~]{0,12}$/.test(text) ? text : toStorable(text));
  }

  /** The batches that are full, or with `isAtEnd` all that is left. */
  take(isAtEnd: boolean): ReadingBatch[] {
    if (isAtEnd && this.#batch.length > 0) this.#closeBatch();
    return this.#fullBatches.splice(0);
  }

  /** The fields with readings that have got a unit, or have turned out to be free text. */
  takeNews(): ImportedField[] {
    const fields = [...this.#news].filter(({ counts }) => counts.readings > 0);
    for (const field of fields) this.#news.delete(field);
    return fields;
  }

  /** What the survey has learned about a field then holds from the first row on. */
  endSurvey(): void {
    for (const [key, field] of this.fields) {
      // Such a K is no unit, as the rows that have it will be told.
      if (field.unit === 'K' && field.hasBareNumber) field.unit = this.#site.units.get(key);
    }
  }

  #judge(field: ImportedField, time: number, given: number | string): void {
    const { record, value } = judge(field.record, given, undefined, field.settings);
    if (record?.type === 'text' && field.record?.type !== 'text') this.#news.add(field);
    field.record = record;
    if (value !== undefined) this.#push(field, time, value);
  }

  #push({ topic, name, counts, keptSince }: ImportedField, time: number, value: Value): void {
    if (this.#findings.isSurveying) return;
    counts.readings++;
    if (time === counts.previous) counts.repeated++;
    if (time < keptSince) counts.expiring++;
    if (time < counts.first) counts.first = time;
    if (time > counts.last) counts.last = time;
    counts.previous = time;
    // Without a source, no repair deletes it.
    this.#batch.push({ topic, field: name, time, value });
    if (this.#batch.length === READINGS_PER_BATCH) this.#closeBatch();
  }

  #closeBatch(): void {
    this.#fullBatches.push(this.#batch);
    this.#batch = new ReadingBatch();
  }
}
