// The grammar of InfluxDB's line protocol.

// Sticky, and each matches at least the empty text, so that `lastIndex` is where it ends.
const BLANKS = /\s*/y;
// As in InfluxDB, a backslash here does not escape another. Its clients count on that.
const SERIES = /[^ \r\n]*(?:(?<=\\) [^ \r\n]*)*/y;
const KEY = /[^\\=, \r\n]*(?:\\.[^\\=, \r\n]*)*/y;
const VALUE = /"[^"\\]*(?:\\.[^"\\]*)*"|[^, \r\n]*/sy;
const REST = /.*/y;

const NUMBER = /^(?:[+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:[eE][+-]?\d+)?|[+-]?\d+[iu])$/;
const BOOLEAN = /^(?:[tT]|true|True|TRUE|([fF]|false|False|FALSE))$/;
const [SPACE, COMMA, POINT, ZERO] = [0x20, 0x2c, 0x2e, 0x30];
const TIME = /^-?\d{1,19}$/;
// InfluxDB's own limit.
const MAX_SERIES_LENGTH = 65_535;
const MAX_FIELDS = 100_000;
const MAX_REMEMBERED_SERIES = 50_000;

/** What a reader's caller makes of a measurement, its sorted tags and a field's key, level by level. */
export interface Name<Self> {
  child(level: string): Self;
}

export interface Line<N> {
  /** As many as there are values, and perhaps more. They hold until the next line is read. */
  keys: readonly { name: N }[];
  /** A text is a string or a boolean. */
  values: (number | string)[];
  /** Its digits, or empty. */
  time: string;
}

export interface BrokenLine {
  fault: string;
  /** Where it starts in the text. */
  start: number;
  written: string;
}

interface Series<N> {
  name: N;
  /** Of its last line, each written with its `=`. The next line most likely has the same. */
  keys: { written: string; name: N }[];
}

export class LineReader<N extends Name<N>> {
  readonly #text: string;
  readonly #root: N;
  readonly #series = new Map<string, Series<N>>();
  #position = 0;

  constructor(text: string, root: N) {
    this.#text = text;
    this.#root = root;
  }

  /** A broken line does not hide the lines after it. */
  next(): Line<N> | BrokenLine | undefined {
    for (this.#take(BLANKS); this.#skip('#'); this.#take(BLANKS)) this.#take(REST);
    const start = this.#position;
    if (start === this.#text.length) return undefined;
    const line = this.#tryLine();
    if (typeof line !== 'string') return line;
    this.#position = start;
    return { fault: line, start, written: this.#take(REST) };
  }

  #tryLine(): Line<N> | string {
    try {
      return this.#readLine();
    } catch (error) {
      // A regular expression runs out of stack at some millions.
      if (error instanceof RangeError) return 'it has too many backslashes';
      throw error;
    }
  }

  /** Gives the fault of a line that is broken. */
  #readLine(): Line<N> | string {
    const written = this.#take(SERIES);
    if (written.length > MAX_SERIES_LENGTH)
      return `expected at most ${MAX_SERIES_LENGTH} characters before the fields`;
    const series = this.#findSeries(written);
    if (!series) return 'expected a measurement, and tags such as ,room=hall';
    if (!this.#skip(' ')) return 'expected a space, and fields such as temp=21.5';
    while (this.#skip(' '));
    const values: (number | string)[] = [];
    do {
      if (values.length === MAX_FIELDS) return `expected at most ${MAX_FIELDS} fields`;
      if (!this.#skipKey(series, values.length)) return 'expected a field such as temp=21.5';
      const value = this.#takeShortDecimal() ?? toValue(this.#take(VALUE));
      if (value === undefined) return 'expected a number, true, false or a "text" as the value';
      values.push(value);
    } while (this.#skip(','));
    const time = this.#take(REST).trim();
    if (time !== '' && !TIME.test(time)) return 'expected a whole number as the time, or nothing';
    return { keys: series.keys, values, time };
  }

  #findSeries(written: string): Series<N> | undefined {
    const known = this.#series.get(written);
    if (!known && this.#series.size === MAX_REMEMBERED_SERIES) this.#series.clear();
    const name = known ? undefined : nameSeries(written, this.#root);
    return name ? this.#series.set(written, { name, keys: [] }).get(written) : known;
  }

  /** Afterwards the series has the key at that index. */
  #skipKey({ name, keys }: Series<N>, index: number): boolean {
    const expected = keys[index]?.written;
    if (
      expected !== undefined &&
      this.#text.slice(this.#position, this.#position + expected.length) === expected
    ) {
      this.#position += expected.length;
      return true;
    }
    const key = this.#take(KEY);
    if (key === '' || !this.#skip('=')) return false;
    keys[index] = { written: `${key}=`, name: name.child(unescape(key)) };
    return true;
  }

  /** Most values are such. Up to 15 digits and their power of ten are exact, and so is the result. */
  #takeShortDecimal(): number | undefined {
    const text = this.#text;
    let [end, digits, whole, divisor] = [this.#position, 0, 0, 0];
    for (let code; ; end++) {
      code = text.charCodeAt(end);
      if (code >= ZERO && code <= ZERO + 9) {
        whole = whole * 10 + (code - ZERO);
        divisor *= 10;
        digits++;
      } else if (code === POINT && divisor === 0) divisor = 1;
      else if (digits === 0 || digits > 15 || (code !== COMMA && code !== SPACE)) return undefined;
      else break;
    }
    this.#position = end;
    return whole / (divisor || 1);
  }

  #take(pattern: RegExp): string {
    const start = (pattern.lastIndex = this.#position);
    pattern.test(this.#text);
    this.#position = pattern.lastIndex;
    return this.#text.slice(start, this.#position);
  }

  #skip(character: string): boolean {
    if (this.#text[this.#position] !== character) return false;
    this.#position++;
    return true;
  }
}

function nameSeries<N extends Name<N>>(written: string, root: N): N | undefined {
  const [measurement, ...tags] = written.split(/(?<!\\),/);
  const pairs = tags.map((tag) => tag.split(/(?<!\\)=/).map(unescape));
  if (!measurement || pairs.some((pair) => pair.length !== 2 || pair.includes('')))
    return undefined;
  pairs.sort(([a = ''], [b = '']) => (a < b ? -1 : Number(a > b)));
  return pairs.reduce(
    (name, pair) => name.child(pair.join('=')),
    root.child(unescape(measurement)),
  );
}

function toValue(written: string): number | string | undefined {
  if (NUMBER.test(written)) return parseFloat(written);
  if (written.length > 1 && written.startsWith('"') && written.endsWith('"'))
    return written.slice(1, -1).replace(/\\(["\\])/g, '$1');
  const truth = BOOLEAN.exec(written);
  return truth ? String(truth[1] === undefined) : undefined;
}

function unescape(name: string): string {
  return name.includes('\\') ? name.replace(/\\([ ,=])/g, '$1') : name;
}
