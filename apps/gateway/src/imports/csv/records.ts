import { finished } from 'node:stream/promises';
import { CsvError, Parser } from 'csv-parse';
import { unreadable } from '../options.js';
import { MAX_ROW_LENGTH, skipLines } from '../text-blocks.js';

export interface CsvRecord {
  /** Where it starts, counted from 1. */
  line: number;
  cells: string[];
}

/** Keeps each record with its line. The parser's own `info` would copy all its counters for each. */
class RecordParser extends Parser {
  records: CsvRecord[] = [];
  readonly #linesBefore: number;
  #endLine = 0;
  #emptyLines = 0;

  constructor(delimiter: string, linesBefore: number) {
    super({
      delimiter,
      record_delimiter: '\n',
      ltrim: delimiter !== '\t',
      relax_column_count: true,
      relax_quotes: true,
      skip_empty_lines: true,
      max_record_size: MAX_ROW_LENGTH,
    });
    this.#linesBefore = linesBefore;
    // It is read from `errored`.
    this.on('error', () => {});
  }

  get nextLine(): number {
    return this.#linesBefore + this.#endLine + 1 + this.info.empty_lines - this.#emptyLines;
  }

  override push(cells: string[] | null): boolean {
    if (cells === null) return super.push(null);
    this.records.push({ line: this.nextLine, cells });
    this.#endLine = this.info.lines;
    this.#emptyLines = this.info.empty_lines;
    return true;
  }
}

/** The records of each block, from a line on. */
export async function* readRecords(
  blocks: AsyncIterable<string> | string[],
  delimiter: string,
  firstLine: number = 1,
): AsyncGenerator<CsvRecord[], void, void> {
  const parser = new RecordParser(delimiter, firstLine - 1);
  let linesToSkip = firstLine - 1;
  for await (const block of blocks) {
    const { end, skipped } = skipLines(block, linesToSkip);
    linesToSkip -= skipped;
    await new Promise((resolve) => parser.write(block.slice(end), resolve));
    yield parser.records.splice(0);
    if (parser.errored) break;
  }
  try {
    await finished(parser.end().resume());
  } catch (error) {
    if (!(error instanceof CsvError)) throw error;
    yield parser.records;
    throw unreadable(`Line ${parser.nextLine} opens a quotation mark that is never closed.`);
  }
  yield parser.records;
}

/** Without blanks around it. One after its closing quote has made the parser keep the quotes. */
export function clean(cell: string | undefined): string {
  const text = cell === undefined ? '' : cell.trim();
  return text[0] === '"' && text.length > 1 && text.endsWith('"') ? text.slice(1, -1).trim() : text;
}

/** Takes off the apostrophe that keeps a spreadsheet from running a text as a formula. */
export function unguard(text: string): string {
  return text[0] === "'" && /^'[\s\0]*[=+\-@＝＋－＠]/.test(text) ? text.slice(1) : text;
}

export function isBlank(cells: readonly string[]): boolean {
  return cells.every((cell) => clean(cell) === '');
}
