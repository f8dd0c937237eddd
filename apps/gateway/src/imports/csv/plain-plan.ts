// A table as spreadsheets, loggers, Grafana and Home Assistant write it.
import { toPointer, toStorable } from '../../decoding/field-name.js';
import type { ImportParts } from '../format.js';
import { needsOption, quote, spell, type ImportOptions } from '../options.js';
import { unitInBrackets } from '../spelling/units.js';
import { isClock, readWrittenTime } from '../spelling/written-time.js';
import { isNumeric, type Table } from './find-table.js';
import {
  findColumns,
  isOnlyTime,
  listColumns,
  mentionsTime,
  namesSensor,
  namesValue,
  saysUtc,
  splitColumns,
} from './headings.js';
import type { Plan, ValueColumn } from './row-reader.js';

interface Column {
  index: number;
  heading: string;
  /** Those of the sample that are not empty. */
  cells: string[];
}

export function plainPlan(table: Table, { options, collector }: ImportParts): Plan {
  const { headings, sample, units } = table;
  const columns = headings.map((heading, index): Column => {
    const cells = sample.map((row) => row.cells[index] ?? '').filter(Boolean);
    return { index, heading, cells };
  });
  const { time, clock } = chooseTime(columns, options);
  // A first column without a name numbers the rows.
  const others = columns.filter(
    (column) =>
      column !== time &&
      column !== clock &&
      !(column.index === 0 && column.heading === '') &&
      !holdsTimes(column) &&
      !(holdsClocks(column) && mentionsTime(column.heading)),
  );
  const keys = splitColumns(headings, options) ?? chooseKeys(others, table, time, clock);
  const names = uniqueNames(headings);
  const { topic } = collector;
  const values = others
    .filter(({ index }) => !keys.includes(index))
    .map(({ index, heading }): ValueColumn => {
      const last = keys.length > 0 && namesValue(heading) ? [] : [names[index] as string];
      return {
        index,
        unit: units[index] ?? unitInBrackets(heading),
        nameFor: (cells) => ({ topic, field: toStorable(toPointer([...cells, ...last])) }),
      };
    });
  const width = headings.findLastIndex(Boolean) + 1;
  // Some programs leave out the empty cells at the end of a row.
  const shortRows = sample.filter(({ cells }) => cells.length < width && cells.length > time.index);
  const isRagged = headings.includes('last_changed') || shortRows.length > 2 + sample.length / 10;
  return {
    headings,
    time: time.index,
    clock: clock?.index,
    isUtc: saysUtc(time.heading) || saysUtc(clock?.heading ?? ''),
    keys,
    values,
    minCells: isRagged ? 0 : width,
  };
}

/** Of several, one that is named a time, then one that has a zone, then the first. */
function chooseTime(columns: Column[], options: ImportOptions): { time: Column; clock?: Column } {
  const { timeColumn } = options;
  const headings = columns.map(({ heading }) => heading);
  const places = timeColumn === undefined ? [] : findColumns(headings, timeColumn);
  const given = (places ?? []).map((place) => columns[place] as Column);
  const dates = given.filter((column) => !holdsClocks(column));
  const [time] = dates.length > 0 ? dates : columns.filter(holdsTimes).sort(byRank);
  if (!places || !time || !time.cells.some(readWrittenTime)) {
    const name = spell(options, 'timeColumn');
    const what = timeColumn ? `No column ${quote(timeColumn)} has times.` : 'No column has times.';
    throw needsOption('timeColumn', `${what} Name one with ${name}. ${listColumns(headings)}`);
  }
  if (time.cells.some((cell) => readWrittenTime(cell)?.clockMs !== undefined)) return { time };
  const clocks = [...given, ...columns].filter(holdsClocks);
  const isMeant = (column: Column): boolean => given.includes(column) || isOnlyTime(column.heading);
  return { time, clock: clocks.find(isMeant) ?? clocks[0] };
}

function byRank(a: Column, b: Column): number {
  const rankOf = ({ heading, cells }: Column): number => {
    const time = cells.map(readWrittenTime).find(Boolean);
    const hasZone = time?.offsetMs !== undefined || saysUtc(heading);
    const naming = Number(mentionsTime(heading)) + Number(isOnlyTime(heading));
    return 4 * naming + 2 * Number(hasZone) + Number(time?.clockMs !== undefined);
  };
  return rankOf(b) - rankOf(a);
}

function holdsTimes({ heading, cells }: Column): boolean {
  const takesNumbers = isOnlyTime(heading);
  return mostly(cells, (cell) => {
    const form = readWrittenTime(cell)?.form;
    return form === 'text' || (form === 'number' && takesNumbers);
  });
}

function holdsClocks({ cells }: Column): boolean {
  return mostly(cells, isClock);
}

function mostly(cells: readonly string[], test: (cell: string) => boolean): boolean {
  return cells.length > 0 && 2 * cells.filter(test).length >= cells.length;
}

/** Columns that are named for a sensor, or else a text that alone tells rows of one time apart. */
function chooseKeys(
  columns: Column[],
  { sample }: Table,
  ...times: (Column | undefined)[]
): number[] {
  if (columns.length < 2) return [];
  const holdsText = ({ cells }: Column): boolean => mostly(cells, (cell) => !isNumeric(cell));
  const repeatsWith = (...more: Column[]): number => {
    const indexes = [...times, ...more].map((column) => column?.index ?? -1);
    const ids = sample.map(({ cells }) => indexes.map((index) => cells[index]).join('\0'));
    return ids.length - new Set(ids).size;
  };
  const repeats = repeatsWith();
  const timesRepeat = repeats >= Math.max(2, sample.length / 4);
  const named = columns.filter(
    (column) =>
      namesSensor(column.heading) &&
      (holdsText(column) || timesRepeat || /id$/i.test(column.heading)),
  );
  if (named.length > 0 && named.length < columns.length) return named.map(({ index }) => index);
  const key = timesRepeat
    ? columns.find((column) => holdsText(column) && repeatsWith(column) <= repeats / 10)
    : undefined;
  return key ? [key.index] : [];
}

/** Two columns of one name would overwrite each other. */
function uniqueNames(headings: readonly string[]): string[] {
  const taken = new Set<string>();
  return headings.map((heading, index) => {
    let name = heading.replace(/\s+/g, ' ').normalize() || `column ${index + 1}`;
    while (taken.has(name)) name = `${name} ${index + 1}`;
    taken.add(name);
    return name;
  });
}
