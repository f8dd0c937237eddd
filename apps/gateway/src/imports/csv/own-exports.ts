// The gateway's own two exports: of readings, and of messages.
import type { Birth } from '../../decoding/decoded.js';
import { Decoder } from '../../decoding/decoder.js';
import { toStorable } from '../../decoding/field-name.js';
import { readingsTopicOf } from '../../decoding/formats/sparkplug.js';
import { withMessage } from '../../decoding/problems.js';
import type { ImportParts } from '../format.js';
import { Course } from '../spelling/local-clock.js';
import type { Table } from './find-table.js';
import { clean, isBlank, unguard } from './records.js';
import type { Plan, RowReader, ValueColumn } from './row-reader.js';

/** `TOPIC /FIELD (UNIT)`. A bare value has no field. */
const HEADING = /^(.+?)(?: (\/\S.*?))?(?: \(([^()]+)\))?$/;
const MAX_HEADING_LENGTH = 3000;
const MESSAGE_COLUMNS = ['topic', 'time', 'payload', 'encoding'];
const MAX_BIRTHS = 10_000;

/** Nothing if the table is not an export of readings. */
export function readingsPlan({ headings }: Table, parts: ImportParts): Plan | undefined {
  const [first, ...rest] = headings.slice(0, headings.findLastIndex(Boolean) + 1);
  if (first !== 'time' || rest.some(({ length }) => length > MAX_HEADING_LENGTH)) return undefined;
  const columns = rest.map((heading) => {
    const [, topic = '', field = '', unit] = HEADING.exec(heading) ?? [];
    return { topic, field, unit };
  });
  // The heading of a bare value looks like any other, unless it is the topic that was asked for.
  const isBare = (topic: string): boolean =>
    topic.includes('/') && (parts.options.topic ?? topic) === topic;
  if (!columns.some(({ topic, field }) => field !== '' || isBare(topic))) return undefined;
  const hasSeveral = new Set(columns.map(({ topic }) => topic)).size > 1;
  const values = columns.map(({ topic, field, unit }, place): ValueColumn => {
    const name = { topic: parts.collector.topicFor(topic, hasSeveral), field: toStorable(field) };
    return { index: place + 1, unit, nameFor: () => name };
  });
  const minCells = values.length + 1;
  return { headings, time: 0, clock: undefined, isUtc: false, keys: [], values, minCells };
}

export function isMessagesExport({ headings }: Table): boolean {
  return MESSAGE_COLUMNS.every((name) => headings.includes(name));
}

/** Decodes each message as if it had arrived at its time, under the rule of its new topic. */
export class MessageRows implements RowReader {
  readonly #table: Table;
  readonly #parts: ImportParts;
  /** Up to two, which the survey finds. */
  readonly #topics: Set<string>;
  readonly #decoder = new Decoder();
  readonly #births = new Map<string, Birth>();
  readonly #course = new Course();

  constructor(table: Table, parts: ImportParts, topics: Set<string>) {
    this.#table = table;
    this.#parts = parts;
    this.#topics = topics;
  }

  async read(cells: string[]): Promise<void> {
    const { findings, times, collector, site } = this.#parts;
    const { headings } = this.#table;
    const [topic = '', time, payload = '', encoding] = MESSAGE_COLUMNS.map(
      (name) => cells[headings.indexOf(name)],
    );
    if (isBlank(cells) || time === 'time') return;
    findings.rows++;
    if (encoding === undefined)
      return findings.reject(`It has ${cells.length} cells, and not ${headings.length}.`);
    const arrival = times.read(clean(time), this.#course);
    if (arrival === undefined) return;
    const exported = readingsTopicOf(unguard(topic));
    if (findings.isSurveying) return this.#noteTopic(exported);
    const target = collector.topicFor(exported, this.#topics.size > 1);
    const rule = site.rules.ruleFor(target) ?? {};
    await this.#decoder.prepare(rule);
    const bytes = this.#toBytes(unguard(payload), clean(encoding));
    const message = { topic: unguard(topic), time: arrival, payload: bytes };
    const { rows, problems, birth } = this.#decoder.decode(message, rule, this.#births.get(target));
    if (birth && this.#births.size < MAX_BIRTHS) this.#births.set(target, birth);
    const problem = problems.find(({ code }) => !/^(?:time-|description|empty)/.test(code));
    if (problem && rows.length === 0) findings.reject(withMessage(problem).message);
    for (const { time = arrival, fields, values, units } of rows) {
      for (const [index, value] of values.entries()) {
        const field = collector.field(target, fields[index] as string);
        if (field && typeof value === 'number')
          collector.addNumber(field, time, value, units?.[index]);
        else if (field) collector.addText(field, time, value as string);
      }
    }
  }

  #noteTopic(topic: string): void {
    const { findings, options } = this.#parts;
    if (this.#topics.size < 2) this.#topics.add(topic);
    if (this.#topics.size < 2 && options.topic !== undefined) findings.ask('topics');
    else findings.answer('topics');
  }

  #toBytes(payload: string, encoding: string): Buffer {
    if (encoding === 'base64') return Buffer.from(payload, 'base64');
    // With semicolons, the export has given a bare number a decimal comma.
    const hasComma = this.#table.delimiter === ';' && /^[+-]?\d*,\d*(?:e[+-]?\d+)?$/i.test(payload);
    return Buffer.from(hasComma ? payload.replace(',', '.') : payload);
  }
}
