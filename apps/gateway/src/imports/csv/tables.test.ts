import { describe, expect, test } from 'vitest';
import { RuleSet } from '../../readings/rules.js';
import { importText, refusalOf } from '../imports.fixture.js';

const CLEAN = `time,Voltage,Energy,pump
2026-01-31T12:00:00Z,230.5,1234.5,ON
2026-01-31T12:01:00Z,-0.25,,OFF
`;
const READINGS = [
  '/Energy 2026-01-31T12:00Z 1234.5',
  '/Voltage 2026-01-31T12:00Z 230.5',
  '/Voltage 2026-01-31T12:01Z -0.25',
  '/pump 2026-01-31T12:00Z "ON"',
  '/pump 2026-01-31T12:01Z "OFF"',
];
const eachLine = (change: (line: string, index: number) => string) =>
  CLEAN.trim().split('\n').map(change).join('\n');
const eachCell = (change: (cell: string) => string, separator = ',') =>
  eachLine((line) => line.split(',').map(change).join(separator));
const GERMAN = eachCell((cell) => cell.replace('.', ','), ';');
const minute = (index: number) => new Date(Date.UTC(2026, 0, 1, 0, index)).toISOString();
const rows = (count: number, cells: (index: number) => unknown) =>
  Array.from({ length: count }, (_, index) => `${minute(index)},${cells(index)}\n`).join('');

describe('gives the readings of a clean file', () => {
  test.for(
    Object.entries({
      'as it is': CLEAN,
      'with semicolons and decimal commas': GERMAN,
      'with thousands': GERMAN.replace('1234', '1.234'),
      'with thousands in quotes': CLEAN.replace('1234.5', '"1,234.5"'),
      'with tabs, in UTF-16': Buffer.from(`\ufeff${CLEAN.replaceAll(',', '\t')}`, 'utf16le'),
      'with a byte order mark and CRLF': `\ufeff${CLEAN.replaceAll('\n', '\r\n')}`,
      'with CR alone': CLEAN.replaceAll('\n', '\r'),
      "with Excel's hint": `sep=;\n${GERMAN}`,
      'below a title': `Boiler room, January,,\n,,,\n\n${CLEAN}`,
      'below notes that have times': `Time zone;UTC\nFrom;31.01.2026\nTo;01.02.2026\n${GERMAN}`,
      'with a header as a comment': `# Exported: 2026-02-01\n# ${CLEAN}`,
      'with empty rows': CLEAN.replaceAll('\n', '\n\n,,,\n  \n'),
      'with every cell in quotes and blanks': eachCell((cell) => ` "${cell}" `),
      'with a separator at the end': eachLine((line) => `${line},`),
      'with the columns reversed': eachLine((line) => line.split(',').reverse().join()),
      'with row names, as R writes them': eachLine((line, i) => (i ? `"${i}",${line}` : line)),
      'with an index, as pandas writes it': eachLine((line, i) => `${i || ''},${line}`),
      'with a row of units': CLEAN.replace('\n', '\n,V,kWh,-\n'),
      'with a row of groups': `,Meter,,Boiler\n${CLEAN}`,
      'with a total': `${CLEAN}Total,230.25,1234.5,\n`,
      'with its header twice': CLEAN.replace('ON\n', 'ON\ntime,Voltage,Energy,pump\n'),
      'with a mark for a gap': CLEAN.replace(',,', ',?,'),
      'with units in its cells': CLEAN.replace('230.5', '230.5 V').replace('-0.25', '−250 mV'),
      'with another heading for the time': CLEAN.replace('time', 'when'),
    }),
  )('%s', async ([, file]) => {
    // Small pieces end inside line ends, characters and quotes.
    for (const pieceBytes of [65_536, 3]) {
      const { lines, badRows } = await importText(file as string, { pieceBytes });
      expect({ lines, badRows }).toEqual({ lines: READINGS, badRows: [] });
    }
  });
});

test('names each bad row by its line, and keeps the rest', async () => {
  const file = `A title

time,a,note
2026-01-01T00:00Z,1,"two
lines"

yesterday,2,x
2026-01-01T00:02Z,3x,x
2026-01-01T00:03Z,4,5,x
2026-01-01T00:04Z,5
2026-02-30T00:00Z,6,x
2926-01-01T00:00Z,7,x
,8,x
2026-01-01T00:08Z,9,x
`;
  const { badRows, stored, rows } = await importText(file);
  expect(badRows).toEqual([
    { line: 7, message: '"yesterday" is no time.' },
    { line: 8, message: '"3x" is no number, in "/a".' },
    { line: 9, message: 'It has 4 cells, and not 3.' },
    { line: 10, message: 'It has 2 cells, and not 3.' },
    { line: 11, message: '"2026-02-30T00:00Z" is no day of the calendar.' },
    { line: 12, message: '"2926-01-01T00:00Z" is in the future.' },
    { line: 13, message: 'It has no time.' },
  ]);
  expect(rows).toBe(9);
  expect(stored.filter(({ field }) => field === '/a').map(({ value }) => value)).toEqual([1, 9]);
});

test('counts lines through many blocks, and lists only the first bad rows', async () => {
  const file = `time,a\n${rows(6000, (index) => (index >= 5000 ? 'oops' : index))}`;
  const { badRows, badRowCount, readings } = await importText(file);
  expect([readings, badRowCount, badRows.length, badRows[0]?.line]).toEqual([
    5000, 1000, 100, 5002,
  ]);
});

test('names a bad first row, rather than taking it for a note or a state', async () => {
  const { badRows, lines } = await importText(`time,a\nsoon,1\n${rows(2, (i) => (i ? 2 : 'x'))}`);
  expect(badRows.map(({ line }) => line)).toEqual([2, 3]);
  expect(lines).toEqual(['/a 2026-01-01T00:01Z 2']);
});

describe('a number such as 1.234', () => {
  const file = (...cells: string[]) =>
    `time;a\n${cells.map((cell, index) => `${minute(index)};${cell}\n`).join('')}`;
  const first = async (text: string, options = {}) =>
    (await importText(text, options)).stored[0]?.value;

  test('goes by a later one, however far down', async () => {
    const many = Array<string>(4000).fill('1.234');
    expect(await first(file(...many, '0.5'))).toBe(1.234);
    expect(await first(file(...many, '0,5'))).toBe(1234);
    expect(await first(file('1,234', '0.5'))).toBe(1234);
    expect(await first(file('1,234'))).toBe(1.234);
  });

  test('stops the import if none tells, and names the flag', async () => {
    expect(await refusalOf(file('5', '1.234'))).toEqual({
      code: 'IMPORT_NEEDS_DECIMAL',
      message:
        'Line 3: "1.234" can have decimals or thousands. Give --decimal point or --decimal comma.',
      storedCount: 0,
    });
    expect(await first(file('1.234'), { decimal: 'comma' })).toBe(1234);
    expect(await first(file('1.234'), { decimal: 'point' })).toBe(1.234);
  });
});

describe('rows of several sensors', () => {
  const file = (heading: string, a = 'attic', b = 'cellar') =>
    `time,${heading},t\n${[0, 1].map((i) => `${minute(i)},${a},1${i}\n${minute(i)},${b},2${i}\n`).join('')}`;
  const namesIn = async (text: string, options = {}) =>
    (await importText(text, options)).fields.map(({ field }) => field);

  test('are told apart by a column that is named for it, or that alone can', async () => {
    expect(await namesIn(file('sensor'))).toEqual(['/attic/t', '/cellar/t']);
    expect(await namesIn(file('device_id', '1', '2'))).toEqual(['/1/t', '/2/t']);
    expect(await namesIn(file('room'))).toEqual(['/attic/t', '/cellar/t']);
  });

  test('are reported where they replace each other, and split as the flag says', async () => {
    const numbered = file('floor', '1', '2');
    expect(await importText(numbered)).toMatchObject({ repeated: 4 });
    expect(await namesIn(numbered, { splitBy: 'Floor' })).toEqual(['/1/t', '/2/t']);
    expect(await namesIn(file('sensor'), { splitBy: 'none' })).toEqual(['/sensor', '/t']);
    expect((await refusalOf(numbered, { splitBy: 'room' })).code).toBe('IMPORT_NEEDS_SPLIT_BY');
  });
});

test('gives each column a field of its own, with the unit that its heading has', async () => {
  const { fields } = await importText(
    `time,a/b,P (kW),P (kW),,run_time\n${minute(0)},1,2,3,4,30000`,
  );
  expect(fields.map(({ field, unit }) => [field, unit])).toEqual([
    ['/a~1b', null],
    ['/P (kW)', 'kW'],
    ['/P (kW) 4', 'kW'],
    ['/column 5', null],
    ['/run_time', null],
  ]);
});

test('converts to the unit that the field has already, and refuses another kind', async () => {
  const site = { units: new Map([['t\0/p', 'W']]) };
  const file = `time,p\n${rows(3, (index) => ['1.2 kW', '900 W', '5 V'][index])}`;
  const { stored, badRows } = await importText(file, { site });
  expect(stored.map(({ value }) => value)).toEqual([1200, 900]);
  expect(badRows).toEqual([{ line: 4, message: '"5 V" does not fit "/p", which is in W.' }]);
});

test('leaves out free text and says so, unless a rule makes it a state', async () => {
  const file = `time,a,note\n${rows(40, (index) => `1,remark ${index}`)}`;
  expect(await importText(file)).toMatchObject({ readings: 40, freeText: ['/note'], badRows: [] });
  const rules = new RuleSet([{ name: 'r', topic: 't', fields: { '/note': { kind: 'state' } } }]);
  expect(await importText(file, { site: { rules } })).toMatchObject({ readings: 80, freeText: [] });
});

test('asks for the charset of a file that is not UTF-8', async () => {
  const file = Buffer.from(`time,Küche\n${minute(0)},1\n`, 'latin1');
  expect(await refusalOf(file)).toMatchObject({ code: 'IMPORT_NEEDS_ENCODING', storedCount: 0 });
  const { lines } = await importText(file, { encoding: 'windows-1252' });
  expect(lines).toEqual(['/Küche 2026-01-01T00:00Z 1']);
});

test.for([
  ['', 'The file is empty.'],
  ['time,a\n', 'The file has a header, but no rows.'],
  ['{"time":1,"a":2}', 'neither CSV'],
  ['PK\x03\x04…', 'Save the sheet as CSV'],
  ['a,b\n1,2\n', 'name the column with --time-column. Its columns are "a", "b".'],
  [`${minute(0)},1\n${minute(1)},2\n`, 'Add a header'],
  [`time,a\n${minute(0)},\n`, 'The file has no readings.'],
  [`time,a\n${minute(0)},1\n\n${minute(1)},"2\n${minute(2)},3\n`, 'Line 4 opens a quotation mark'],
])('refuses %j', async ([file, message]) => {
  const refusal = await refusalOf(file as string);
  expect(refusal).toMatchObject({ message: expect.stringContaining(message!), storedCount: 0 });
});
