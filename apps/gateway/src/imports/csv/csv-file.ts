import type { FileFormat, ImportParts } from '../format.js';
import { needsOption, spell, unreadable } from '../options.js';
import { NumberReader } from '../spelling/number-reader.js';
import { findTable, type Table } from './find-table.js';
import { InfluxRows, isInfluxHeader } from './influx-rows.js';
import { isMessagesExport, MessageRows, readingsPlan } from './own-exports.js';
import { plainPlan } from './plain-plan.js';
import { readRecords, type CsvRecord } from './records.js';
import { notUtf8, PlannedRows, type RowReader } from './row-reader.js';

interface Layout extends Pick<FileFormat, 'describe'> {
  delimiter: string;
  firstLine: number;
  /** For each pass. */
  openRows(): RowReader;
}

const MAX_COLUMNS = 10_000;

/** Nothing if no separator makes a table with times of the file's start. */
export function openCsv(
  splits: ReadonlyMap<string, CsvRecord[]>,
  parts: ImportParts,
): FileFormat | undefined {
  const table = findTable(splits, parts.options.timeColumn);
  if (!table) return undefined;
  const { describe, delimiter, firstLine, openRows } = layoutOf(table, parts);
  return {
    describe,
    async read(blocks, goesOn) {
      const rows = openRows();
      for await (const records of readRecords(blocks, delimiter, firstLine)) {
        for (const { line, cells } of records) {
          parts.findings.line = line;
          const waiting = rows.read(cells);
          if (waiting) await waiting;
        }
        if (!(await goesOn())) return;
      }
    },
  };
}

function layoutOf(table: Table, parts: ImportParts): Layout {
  const { options, findings } = parts;
  const { delimiter, headings, headerLine, sample } = table;
  if (headings.length > MAX_COLUMNS)
    throw unreadable(`The file has over ${MAX_COLUMNS} columns. Import it in parts.`);
  const undecoded = headings.find((heading) => heading.includes('\uFFFD'));
  if (undecoded !== undefined) {
    const message = `Line ${headerLine}: ${notUtf8(undecoded, spell(options, 'encoding'))}`;
    throw needsOption('encoding', message);
  }
  const numbers = new NumberReader(options, findings, delimiter);
  if (isInfluxHeader(headings) && isFromInflux(table)) {
    const isTag = new Map<string, boolean>();
    return {
      delimiter,
      firstLine: 1,
      openRows: () => new InfluxRows(parts, numbers, isTag),
      describe: () => ({
        format: 'influx-csv',
        timeColumn: headings[0] === 'name' ? 'time' : '_time',
        splitBy: [...isTag.keys()].filter((heading) => isTag.get(heading)),
      }),
    };
  }
  const start = { delimiter, firstLine: sample[0]?.line ?? headerLine + 1 };
  if (isMessagesExport(table)) {
    const topics = new Set<string>();
    return {
      ...start,
      openRows: () => new MessageRows(table, parts, topics),
      describe: () => ({ format: 'messages-csv', timeColumn: 'time', splitBy: [] }),
    };
  }
  const own = readingsPlan(table, parts);
  const plan = own ?? plainPlan(table, parts);
  const namesOf = (indexes: (number | undefined)[]): string[] =>
    indexes.flatMap((index) => headings[index ?? -1] ?? []);
  return {
    ...start,
    openRows: () => new PlannedRows(plan, parts, numbers),
    describe: () => ({
      format: own ? 'readings-csv' : 'csv',
      timeColumn: namesOf([plan.time, plan.clock]).join(', '),
      splitBy: namesOf(plan.keys),
    }),
  };
}

/** Another table may start with `name` and `time` too, but InfluxDB's times always have a zone. */
function isFromInflux({ headings, sample }: Table): boolean {
  const index = headings.indexOf('time');
  const hasZone = ({ cells }: CsvRecord): boolean =>
    /^\d{9,19}$|T.*(?:Z|[+-]\d\d:\d\d)$/.test(cells[index] ?? '');
  return headings[0] !== 'name' || sample.some(hasZone);
}
