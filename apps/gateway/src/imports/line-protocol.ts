import { Decoded, type Keys } from '../decoding/decoded.js';
import type { FieldName } from '../decoding/field-name.js';
import { lineProtocol } from '../decoding/formats/line-protocol.js';
import { Payload } from '../decoding/payload.js';
import type { ProblemCode } from '../decoding/problems.js';
import type { TimeProblem } from '../decoding/times.js';
import type { ImportedField } from './collector.js';
import type { FileFormat, ImportParts } from './format.js';
import { quote } from './options.js';
import { Course } from './spelling/local-clock.js';

// `influx_inspect export` starts with these.
const STATEMENT = /^create (?:database|retention policy) .*/gim;
const SKIPPED = /^\s*(?:#|$)/;
const LINES_TRIED = 20;

interface Point {
  /** As it was written, or empty. */
  time: string;
  names: FieldName[];
  values: (number | string)[];
}

/** Takes lines as they are: a message's time must be recent, and falls back on its arrival. */
class Points extends Decoded {
  readonly list: Point[] = [];
  isBroken = false;

  constructor(text: string) {
    const message = { topic: '', time: 0, payload: Buffer.from(text) };
    super(message, {});
    lineProtocol.read(new Payload(message), this);
  }

  override at(_time: number | TimeProblem | undefined, written?: unknown): void {
    this.list.push({ time: String(written ?? ''), names: [], values: [] });
  }

  override addRow(keys: Keys, values: (number | string)[]): void {
    for (let index = 0; index < values.length; index++) {
      const value = values[index] as number | string;
      const { name } = keys[index] as Keys[number];
      if (typeof value === 'string') {
        if (value.trim() !== '') this.#add(name, value.trim());
      } else if (Number.isFinite(value)) this.#add(name, value);
      else this.isBroken = true;
    }
  }

  override report(_code: ProblemCode): void {
    this.isBroken = true;
  }

  #add(name: FieldName, value: number | string): void {
    const point = this.list[this.list.length - 1] as Point;
    point.names.push(name);
    point.values.push(value);
  }
}

/** InfluxDB's line protocol, whose fields get the names that they have in messages. */
export class LineProtocolFile implements FileFormat {
  readonly #parts: ImportParts;
  readonly #topic: string;
  readonly #fields = new Map<string, ImportedField>();
  readonly #course = new Course();

  constructor(parts: ImportParts) {
    this.#parts = parts;
    this.#topic = parts.collector.topic;
  }

  static fits(head: string): boolean {
    const lines = head.replace(STATEMENT, '').split('\n');
    const tried = lines.filter((line) => !SKIPPED.test(line)).slice(0, LINES_TRIED);
    return tried.some((line) => new Points(line).list.length > 0);
  }

  describe(): ReturnType<FileFormat['describe']> {
    return { format: 'line-protocol', timeColumn: null, splitBy: [] };
  }

  async read(blocks: AsyncIterable<string>, goesOn: () => Promise<boolean>): Promise<void> {
    let lineCount = 0;
    for await (const block of blocks) {
      const text = block.replace(STATEMENT, '');
      const lines = text.slice(0, -1).split('\n');
      this.#readBlock(text, lines, lineCount + 1);
      lineCount += lines.length;
      if (!(await goesOn())) return;
    }
  }

  /** All lines are parsed at once, which remembers their series, unless one of them is bad. */
  #readBlock(text: string, lines: string[], firstLine: number): void {
    const { findings } = this.#parts;
    const indexes = lines.flatMap((line, index) => (SKIPPED.test(line) ? [] : index));
    const all = new Points(text);
    const isSound = !all.isBroken && all.list.length === indexes.length;
    for (const [place, index] of indexes.entries()) {
      findings.line = firstLine + index;
      findings.rows++;
      const line = lines[index] as string;
      const own = isSound ? undefined : new Points(line);
      const point = own ? own.list[0] : all.list[place];
      if (point && !own?.isBroken) this.#add(point);
      else findings.reject(`${quote(line)} is not line protocol.`);
    }
  }

  #add({ time: written, names, values }: Point): void {
    const { times, collector } = this.#parts;
    const time = times.read(written, this.#course, true);
    if (time === undefined) return;
    for (let index = 0; index < names.length; index++) {
      const { pointer } = names[index] as FieldName;
      const field = this.#fields.get(pointer) ?? this.#addField(pointer);
      const value = values[index] as number | string;
      if (!field) continue;
      if (typeof value === 'number') collector.addNumber(field, time, value);
      else collector.addText(field, time, value);
    }
  }

  #addField(pointer: string): ImportedField | undefined {
    const field = this.#parts.collector.field(this.#topic, pointer);
    if (field) this.#fields.set(pointer, field);
    return field;
  }
}
