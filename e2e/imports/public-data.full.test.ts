// The files are not part of this repository. docs/reference/import.md names their sources.
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { startWith } from '../gateway/gateway.fixture.js';
import { tempFolder } from '../programs/programs.fixture.js';
import { importInto, seriesOf } from './imports.fixture.js';

const HOUR = 3_600_000;
const folder = join(process.env.FERRULE_TEST_VECTORS ?? '', 'readings');
const rowsOf = (name: string, separator = ',') =>
  readFileSync(join(folder, name), 'utf8')
    .trim()
    .split(/\r?\n/)
    .map((line) => line.split(separator));

/** Adds up each hour's kWh under the date of the file's own column of local times. */
function dailyKwh(rows: string[][], column: number) {
  const days = new Map<string, number>();
  const known = [...rows.keys()].filter((index) => rows[index]![column] !== '');
  for (const [place, to] of known.slice(1).entries()) {
    const from = known[place]!;
    const perHour = (Number(rows[to]![column]) - Number(rows[from]![column])) / (to - from);
    expect(Date.parse(rows[to]![0]!) - Date.parse(rows[from]![0]!)).toBe((to - from) * HOUR);
    for (const row of rows.slice(from, to)) {
      const day = row[1]!.slice(0, 10);
      days.set(day, (days.get(day) ?? 0) + perHour);
    }
  }
  return days;
}

describe.runIf(existsSync(join(folder, 'household-meters.csv')))('public data', () => {
  test('daily kWh in Europe/Berlin are the sums of their hours, also from wall clock times', async () => {
    const dataDir = tempFolder();
    const [header, ...rows] = rowsOf('household-meters.csv') as [string[], ...string[][]];
    const wallClock = join(tempFolder(), 'wall-clock.csv');
    const lines = [header, ...rows].map((row) =>
      row
        .slice(1)
        .join()
        .replace(/\+0[12]00/, ''),
    );
    writeFileSync(wallClock, lines.join('\n'));
    await importInto(dataDir, join(folder, 'household-meters.csv'), 'meters/utc');
    const gateway = await startWith(dataDir);
    await importInto(dataDir, join(folder, 'household-meters.csv'), 'meters/utc');
    await importInto(dataDir, wallClock, 'meters/local', '--zone', 'Europe/Berlin');
    const meters = header.slice(2, -1).map((name) => `/${name}`);
    const fields = Object.fromEntries(meters.map((name) => [name, { kind: 'counter' }]));
    await gateway.api('PUT', '/api/rules/meters', { topic: 'meters/+', fields });

    const dayOf = new Intl.DateTimeFormat('sv', { timeZone: 'Europe/Berlin' });
    for (const [place, field] of meters.entries()) {
      const expected = dailyKwh(rows, place + 2);
      expect([...expected.keys()]).toEqual(expect.arrayContaining(['2016-03-27', '2016-10-30']));
      const query = { topic: 'meters/+', field, step: '1d', zone: 'Europe/Berlin' };
      const series = await seriesOf(gateway, { ...query, until: '2017-02-10T00:00Z' });
      expect(series).toHaveLength(2);
      for (const { points } of series) {
        const found = new Map<string, number>(
          points.map(({ time, increase }: any) => [dayOf.format(new Date(time)), increase ?? 0]),
        );
        for (const day of new Set([...expected.keys(), ...found.keys()]))
          expect(found.get(day), `${field} on ${day}`).toBeCloseTo(expected.get(day) ?? 0, 6);
        const count = points.reduce((sum: number, point: any) => sum + point.count, 0);
        expect(count).toBe(rows.filter((row) => row[place + 2] !== '').length);
      }
    }
  });

  test('every value of the other three files is stored exactly, and the later of a time wins', async () => {
    const dataDir = tempFolder();
    const gateway = await startWith(dataDir);
    const dayFirst = (date: string) =>
      date
        .split('/')
        .reverse()
        .map((part) => part.padStart(2, '0'))
        .join('-');
    const files: [string, string, (row: string[]) => string, number][] = [
      ['household-power.txt', ';', (row) => `${dayFirst(row[0]!)}T${row[1]}`, 7],
      ['office-occupancy.csv', ',', (row) => row[1]!, 6],
      ['machine-temperature.csv', ',', (row) => row[0]!, 1],
    ];
    for (const [name, separator, timeOf, width] of files) {
      await importInto(dataDir, join(folder, name), name, '--zone', 'UTC');
      const [header, ...rows] = rowsOf(name, separator) as [string[], ...string[][]];
      for (let column = -width; column < 0; column++) {
        const field = `/${header.at(column)!.replaceAll('"', '')}`;
        const byTime = new Map(
          rows.map((row) => [Date.parse(`${timeOf(row)}Z`), +row.at(column)!]),
        );
        const [{ points }] = await seriesOf(gateway, { topic: name, field, step: 'raw' });
        const stored = points.map(({ time, value }: any) => [Date.parse(time), value]);
        expect(stored.join(' ') === [...byTime].join(' '), `${name} ${field}`).toBe(true);
      }
    }
  });
});
