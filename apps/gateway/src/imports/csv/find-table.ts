// Finds the separator, the header and the first row in the start of a file.
import { HttpError } from '@ferrule/http';
import { isUnit } from '../spelling/units.js';
import { readWrittenTime } from '../spelling/written-time.js';
import { findColumns, isOnlyTime, mentionsTime } from './headings.js';
import { clean, isBlank, readRecords, unguard, type CsvRecord } from './records.js';

export interface Table {
  delimiter: string;
  headerLine: number;
  /** One for each cell of a row, and empty where the header has none. */
  headings: string[];
  /** From a row of them below the header. */
  units: (string | undefined)[];
  /** The first rows below the header, with clean cells. */
  sample: CsvRecord[];
}

const DELIMITERS = [',', ';', '\t', '|'];
// Excel's hint.
const SEPARATOR_LINE = /^"?sep=([^\n"])"?[,;\t]*\n/i;
/** Below a header, one of so many rows must have a time. */
const ROWS_TRIED = 10;
const MAX_UNIT_ROWS = 2;

/** For each separator that the file may have, the records of its start that are not blank. */
export async function splitHead(head: string): Promise<Map<string, CsvRecord[]>> {
  const named = SEPARATOR_LINE.exec(head)?.[1];
  const splits = new Map<string, CsvRecord[]>();
  for (const delimiter of named ? [named] : DELIMITERS.filter((each) => head.includes(each))) {
    const records: CsvRecord[] = [];
    try {
      for await (const some of readRecords([head], delimiter, named ? 2 : 1)) records.push(...some);
    } catch (error) {
      // The head may end inside quotes.
      if (!(error instanceof HttpError)) throw error;
    }
    const cleaned = records.map(({ line, cells }) => ({ line, cells: cells.map(clean) }));
    splits.set(
      delimiter,
      cleaned.filter(({ cells }) => !isBlank(cells)),
    );
  }
  return splits;
}

/** Of the separators that give a table, the one that gives the most columns. */
export function findTable(
  splits: ReadonlyMap<string, CsvRecord[]>,
  timeColumn: string | undefined,
): Table | undefined {
  const tables = [...splits].flatMap(([delimiter, records]) => {
    const found = findNamedHeader(records, timeColumn) ?? findHeaderAboveTimes(records);
    return found ? [toTable(delimiter, records, found)] : [];
  });
  return tables.sort((a, b) => b.headings.length - a.headings.length)[0];
}

interface Header {
  index: number;
  /** 1 where the rows start with a name that the header lacks, as R writes them. */
  shift: number;
}

/** The first row that names a time over a column of times. Titles and notes do not. */
function findNamedHeader(records: CsvRecord[], timeColumn: string | undefined): Header | undefined {
  for (const [index, { cells }] of records.entries()) {
    if (cells.length < 2 || cells.some(isTimeText)) continue;
    const given = timeColumn === undefined ? undefined : findColumns(cells, timeColumn);
    const below = records.slice(index + 1, index + 1 + ROWS_TRIED).map((row) => row.cells);
    // A note such as "Time zone;UTC" has the true header between itself and the times.
    const end = below.findIndex((row) => row.some(mentionsTime) && !row.some(isTime));
    const rows = end < 0 ? below : below.slice(0, end);
    const places = given ?? cells.flatMap((cell, place) => (mentionsTime(cell) ? place : []));
    for (const shift of [0, 1]) {
      const hasTime = (row: string[], place: number): boolean =>
        (shift === 0 || row.length === cells.length + 1) &&
        (given || isOnlyTime(cells[place] as string) ? isTime : isTimeText)(row[place + shift]);
      if (places.some((place) => rows.some((row) => hasTime(row, place)))) return { index, shift };
    }
  }
  return undefined;
}

/** The row above the longest run of rows that have a time. */
function findHeaderAboveTimes(records: CsvRecord[]): Header | undefined {
  let best: { index: number; rows: number } | undefined;
  let current: typeof best;
  for (const [index, { cells }] of records.entries()) {
    if (cells.length < 2) continue;
    if (cells.some(isTimeText)) {
      if (current && ++current.rows >= (best?.rows ?? 0)) best = current;
    } else if (!cells.some(isNumeric) && !(current?.rows === 0 && isRowOfUnits(cells)))
      current = { index, rows: 0 };
  }
  if (!best) return undefined;
  const [header, ...rows] = records.slice(best.index).map(({ cells }) => cells);
  const hasNames = rows.every((row) => row.length === (header?.length ?? 0) + 1 && row.at(-1));
  return { index: best.index, shift: hasNames && !rows.some((row) => isTimeText(row[0])) ? 1 : 0 };
}

function toTable(delimiter: string, records: CsvRecord[], { index, shift }: Header): Table {
  const { line: headerLine, cells } = records[index] as CsvRecord;
  const shifted = (row: string[]): string[] => [...Array<string>(shift).fill(''), ...row];
  const below = records.slice(index + 1);
  const firstRow = below.findIndex((row) => row.cells.some(isTime) || row.cells.some(isNumeric));
  const notes = below.splice(0, Math.min(firstRow, MAX_UNIT_ROWS));
  const units = (notes[0]?.cells ?? []).map(toUnit);
  return {
    delimiter,
    headerLine,
    // A logger may write its header as a comment.
    headings: shifted(cells.map((cell, place) => unguard(place ? cell : cell.replace(/^# ?/, '')))),
    units: units.length === cells.length && shift ? [undefined, ...units] : units,
    sample: below,
  };
}

function toUnit(cell: string): string | undefined {
  const unit = cell.replace(/^[([](.*)[)\]]$/, '$1');
  return isUnit(unit) ? unit : undefined;
}

function isRowOfUnits(cells: string[]): boolean {
  return cells.every((cell) => cell === '' || cell === '-' || toUnit(cell) !== undefined);
}

function isTime(cell: string = ''): boolean {
  return readWrittenTime(cell) !== undefined;
}

function isTimeText(cell: string = ''): boolean {
  return readWrittenTime(cell)?.form === 'text';
}

export function isNumeric(cell: string): boolean {
  return /^[+\-−]?[.,]?\d[\d.,]*(?:e[+-]?\d+)?$/i.test(cell);
}
