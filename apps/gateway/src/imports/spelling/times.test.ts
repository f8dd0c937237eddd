import { describe, expect, test } from 'vitest';
import { importText, refusalOf } from '../imports.fixture.js';

const file = (times: string[]) => `time;a\n${times.map((time) => `${time};1\n`).join('')}`;
async function timesOf(times: string[], options = {}) {
  const { stored, badRows } = await importText(file(times), options);
  expect(badRows).toEqual([]);
  return stored.map(({ time }) => new Date(time).toISOString());
}
const BERLIN = { zone: 'Europe/Berlin' };

test.for([
  '2026-01-31T12:05:00Z',
  '2026-01-31t12:05:00.000000000z',
  '2026-01-31 17:35:00+05:30',
  '2026-01-31T07:05-0500',
  '2026-01-31 13:05:00+01',
  '2026-01-31 13:05:00 +0100 CET',
  '2026-01-31 12:05 UTC',
  '2026-01-31 13:05',
  '2026/1/31 13:05:00,0',
  '31.01.2026 13:05:00',
  '31.1.26, 13:05 Uhr',
  '31/01/2026 13:05',
  '31-01-2026 13:05',
  '1/31/2026 1:05:00 PM',
  '1/31/26, 1:05\u202fpm',
  '31 Jan 2026 13:05',
  '31-JAN-26 13:05',
  '31. Januar 2026 13:05 MEZ',
  'January 31st, 2026 at 1:05 p.m.',
  'Sat, 31 Jan 2026 12:05:00 GMT',
  'Sat Jan 31 2026 13:05:00 GMT+0100 (Central European Standard Time)',
  '20260131T120500Z',
  '202601311305',
  '1769861100',
  '1769861100.0',
  '1769861100000',
  '1769861100000000',
  '1769861100000999999',
  '46053,545139',
])('reads %s', async (time) => {
  expect(await timesOf([time], BERLIN)).toEqual(['2026-01-31T12:05:00.000Z']);
});

test('reads midnight and noon in every spelling', async () => {
  const times = ['2026-01-31', '2026-01-30 24:00', '1/31/2026 12:00 AM', '1/31/2026 12:00 PM'];
  const hours = (await timesOf(times, { zone: 'UTC' })).map((time) => time.slice(8, 13));
  expect(hours).toEqual(['31T00', '31T00', '31T00', '31T12']);
});

test('takes the column with a zone, the UTC of a heading, and the one that is named', async () => {
  const firstOf = async (text: string, options = {}) => (await importText(text, options)).lines;
  const two = 'start,end,a\n2026-01-31 10:00,2026-01-31T11:00Z,1';
  expect(await firstOf(two)).toEqual(['/a 2026-01-31T11:00Z 1']);
  expect(await firstOf(two, { timeColumn: 'Start', ...BERLIN })).toEqual([
    '/a 2026-01-31T09:00Z 1',
  ]);
  expect(await firstOf('Time (UTC),a\n2026-01-31 10:00,1', BERLIN)).toEqual([
    '/a 2026-01-31T10:00Z 1',
  ]);
  for (const timeColumn of [undefined, 'Uhrzeit', 'Datum', 'Datum,Uhrzeit'])
    expect(await firstOf('Uhrzeit;a;Datum\n10:00;1;31.01.2026', { timeColumn, ...BERLIN })).toEqual(
      ['/a 2026-01-31T09:00Z 1'],
    );
  expect((await refusalOf(two, { timeColumn: 'begin' })).code).toBe('IMPORT_NEEDS_TIME_COLUMN');
});

describe('day and month', () => {
  const early = Array<string>(4000).fill('01/02/2026 00:00Z');

  test('go by a later date, however far down', async () => {
    expect((await timesOf([...early, '13/02/2026 00:00Z']))[0]).toMatch(/^2026-02-01/);
    expect((await timesOf([...early, '02/13/2026 00:00Z']))[0]).toMatch(/^2026-01-02/);
  });

  test('go by the flag, and with dots the day is first', async () => {
    expect((await timesOf(early, { dateOrder: 'mdy' }))[0]).toMatch(/^2026-01-02/);
    expect((await timesOf(['01.02.2026 00:00Z']))[0]).toMatch(/^2026-02-01/);
  });

  test('stop the import where nothing tells, with every flag that it needs', async () => {
    expect(await refusalOf(file(['01/01/2026 10:00', '01/02/2026 10:00']))).toEqual({
      code: 'IMPORT_NEEDS_ZONE',
      message:
        'Line 2: "01/01/2026 10:00" has no time zone. Give one with --zone, such as Europe/Berlin or UTC. ' +
        'Line 3: "01/02/2026 10:00" can have its day or its month first. Give --date-order dmy or --date-order mdy.',
      storedCount: 0,
    });
  });

  test('stop the import where the file contradicts the flag', async () => {
    expect(await refusalOf(file([...early, '13/02/2026 00:00Z']), { dateOrder: 'mdy' })).toEqual({
      code: 'IMPORT_NEEDS_DATE_ORDER',
      message: 'Line 4002: "13/02/2026 00:00Z" does not fit --date-order mdy.',
      storedCount: 0,
    });
  });
});

describe('when the clocks change', () => {
  const wall = new Intl.DateTimeFormat('sv', {
    timeZone: 'Europe/Berlin',
    dateStyle: 'short',
    timeStyle: 'medium',
  });
  const around = (start: string, minutes: number) =>
    Array.from(
      { length: 480 / minutes },
      (_, i) => new Date(Date.parse(start) + i * minutes * 60_000),
    );

  test.for([60, 30, 15, 1])('rows %i minutes apart keep their instants', async (minutes) => {
    for (const start of ['2025-10-25T21:00Z', '2025-03-29T21:00Z'])
      for (const dates of [around(start, minutes), around(start, minutes).reverse()]) {
        const written = dates.map((date) => wall.format(date));
        expect(await timesOf(written, BERLIN)).toEqual(dates.map((date) => date.toISOString()));
      }
  });

  test('a doubled row stays in its pass of the hour', async () => {
    const times = ['01:50', '02:00', '02:10', '02:10', '02:20'].map((t) => `2025-10-26 ${t}`);
    const read = (await timesOf(times, BERLIN)).map((time) => time.slice(11, 16));
    expect(read).toEqual(['23:50', '00:00', '00:10', '00:10', '00:20']);
  });

  test('each sensor has its own two passes', async () => {
    const rows = ['01', '02', '02', '03'].map((h) => `2025-10-26 ${h}:00`);
    const text = `time,sensor,value\n${rows.map((time) => `${time},a,1\n${time},b,2\n`).join('')}`;
    const { stored } = await importText(text, BERLIN);
    expect(stored.map(({ time }) => new Date(time).getUTCHours())).toEqual([
      23, 23, 0, 0, 1, 1, 2, 2,
    ]);
  });

  test('a time that was skipped is a bad row', async () => {
    const { badRows } = await importText(file(['2025-03-30 01:30', '2025-03-30 02:30']), BERLIN);
    expect(badRows).toEqual([{ line: 3, message: expect.stringContaining('the clocks skip') }]);
  });
});
