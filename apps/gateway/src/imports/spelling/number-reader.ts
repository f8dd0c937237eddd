import type { Quantity } from '../../decoding/numbers.js';
import type { Findings } from '../findings.js';
import { quote, type ImportOptions } from '../options.js';
import { isUnit } from './units.js';

type Mark = NonNullable<ImportOptions['decimal']>;

const MAX_LENGTH = 400;
const WHOLE = /^-?\d{1,15}$/;
const PLAIN = { point: /^-?\d{1,15}(?:\.\d+)?$/, comma: /^-?\d{1,15}(?:,\d+)?$/ };
const PARTS = /^([+\-−]?)([.,]?\d(?:[\d.,'’]|\s(?=\d))*)([eE][+-]?\d{1,3})?\s?(.*)$/;
const SPELLINGS = {
  point: /^(\d*|[1-9]\d{0,2}(?:[,'’\s]\d{3})+)(?:\.(\d*))?$/,
  comma: /^(\d*|[1-9]\d{0,2}(?:[.'’\s]\d{3})+)(?:,(\d+))?$/,
};
/** The mark that a number such as 1.234 has in a file with this separator, if no other shows one. */
const USUAL_MARKS: Record<string, Mark> = { ',': 'point', ';': 'comma' };

/** Reads the numbers of one table, and learns from them whether it has decimal points or commas. */
export class NumberReader {
  readonly #findings: Findings;
  readonly #given: Mark | undefined;
  readonly #usual: Mark;
  /** `both` if the table has numbers that can only be read with each. */
  #shown: Mark | 'both' | undefined;

  constructor({ decimal }: ImportOptions, findings: Findings, delimiter: string) {
    this.#findings = findings;
    this.#shown = this.#given = decimal;
    this.#usual = USUAL_MARKS[delimiter] ?? 'point';
  }

  /** Nothing for a text that is no number. `rejected` if it is one, but it is not clear which. */
  read(text: string): number | Quantity | 'rejected' | undefined {
    const shown = this.#shown;
    if (shown === 'point' ? PLAIN.point.test(text) : WHOLE.test(text)) return Number(text);
    if (shown === 'comma' && PLAIN.comma.test(text)) return Number(text.replace(',', '.'));
    if (text.length > MAX_LENGTH) return undefined;
    const [, sign, digits, exponent = '', unit] = PARTS.exec(text) ?? [];
    if (digits === undefined || (unit && !isUnit(unit))) return undefined;
    const plain = this.#toPlain(digits, text);
    if (plain === undefined || plain === 'rejected') return plain;
    const value = Number(`${sign === '−' ? '-' : sign}${plain}${exponent}`);
    if (!Number.isFinite(value)) return undefined;
    return unit ? { value, unit } : value;
  }

  #toPlain(digits: string, text: string): string | undefined {
    const [point, comma] = [toPlain(digits, 'point'), toPlain(digits, 'comma')];
    const plain = { point, comma };
    if (this.#given) return plain[this.#given];
    if (point === comma) return point;
    if (point === undefined || comma === undefined) {
      const mark = point === undefined ? 'comma' : 'point';
      if (digits.includes(mark === 'point' ? '.' : ',')) this.#learn(mark);
      // In a table with points, 192.168.100.200 is an address.
      else if (this.#shown !== mark && this.#shown !== undefined) return undefined;
      return plain[mark];
    }
    if (this.#shown === 'point' || this.#shown === 'comma') return plain[this.#shown];
    if (digits.includes(this.#usual === 'point' ? '.' : ',')) return plain[this.#usual];
    const explain = (name: string): string =>
      `${quote(text)} can have decimals or thousands. Give ${name} point or ${name} comma.`;
    if (this.#shown === undefined) this.#findings.ask('decimal');
    return this.#findings.doubt('decimal', explain) ? point : 'rejected';
  }

  #learn(mark: Mark): void {
    if (this.#shown === undefined) this.#findings.answer('decimal');
    this.#shown = (this.#shown ?? mark) === mark ? mark : 'both';
  }
}

function toPlain(digits: string, mark: Mark): string | undefined {
  const [, whole, fraction = ''] = SPELLINGS[mark].exec(digits) ?? [];
  return whole === undefined ? undefined : `${whole.replace(/\D/g, '')}.${fraction}`;
}
