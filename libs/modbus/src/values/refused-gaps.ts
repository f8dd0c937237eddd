import type { Table } from './field.js';

/** The addresses from `start` up to `end`. An empty one is a border that no request may cross. */
type Gap = readonly [start: number, end: number];

const MAX_GAPS_PER_TABLE = 10_000;

/** What each unit has refused to let a request span. */
export class RefusedGaps {
  readonly #byTable = new Map<string, Gap[]>();

  add(unit: number, table: Table, start: number, end: number): void {
    const key = `${unit} ${table}`;
    const gaps = this.#byTable.get(key) ?? [];
    if (gaps.push([start, end]) > MAX_GAPS_PER_TABLE) gaps.shift();
    this.#byTable.set(key, gaps);
  }

  /** Whether one lies between a value that ends at `from` and one that starts at `to`. */
  liesBetween(unit: number, table: Table, from: number, to: number): boolean {
    const gaps = this.#byTable.get(`${unit} ${table}`) ?? [];
    return gaps.some(([start, end]) =>
      start === end ? from <= start && start <= to : from < to && from < end && start < to,
    );
  }
}
