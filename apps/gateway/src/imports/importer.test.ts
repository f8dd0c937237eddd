import { HttpError } from '@ferrule/http';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { bytesTest, propertyTest } from '../../../../tools/fuzz/index.js';
import { importText, refusalOf, tryImport } from './imports.fixture.js';

const DAY = 86_400_000;

test('counts what retention deletes at once, by the rule of the topic', async () => {
  const rows = [40, 20, 5].map((days) => `${Date.now() - days * DAY},1\n`);
  const retention = [{ ageMs: 30 * DAY }, { filter: 'a/#', ageMs: 10 * DAY }];
  const expiring = async (topic: string) =>
    (await importText(`time,v\n${rows.join('')}`, { topic, site: { retention } })).expiring;
  expect([await expiring('a/1'), await expiring('b')]).toEqual([2, 1]);
});

test('says what was stored before a fault far down', async () => {
  const columns = Array.from({ length: 20 }, (_, index) => index);
  const rows = Array.from({ length: 4000 }, (_, index) => `${1.7e9 + index},${columns}\n`);
  const file = `time,${columns.map((index) => `c${index}`)}\n${rows.join('')}"\n`;
  expect(await refusalOf(file)).toMatchObject({
    message: expect.stringMatching(/^Line 4002 opens .* 50000 readings were stored before that/),
    storedCount: 50_000,
  });
});

propertyTest('gives back the numbers of a table in any dialect', (check) =>
  check(
    fc.asyncProperty(
      fc.array(fc.option(fc.double({ noNaN: true, noDefaultInfinity: true })), { maxLength: 20 }),
      fc.constantFrom(',.', ';,', ';.', '\t.', '\t,', ',,', '|.'),
      fc.constantFrom('\n', '\r\n', '\r'),
      fc.integer({ min: 3, max: 200 }),
      async (some, [separator, mark], lineEnd, pieceBytes) => {
        // The half shows the decimal mark.
        const values = [...some.map((value) => (value === 0 ? 0 : value)), 0.5];
        const rows = values.map((value, index) =>
          [1.7e9 + index, `"${String(value ?? '').replace('.', mark!)}"`].join(separator),
        );
        const file = [`time${separator}v`, ...rows].join(lineEnd);
        const { stored } = await importText(file, { pieceBytes });
        expect(stored.map(({ time, value }) => [time, value])).toEqual(
          values.flatMap((value, index) =>
            value === null ? [] : [[(1.7e9 + index) * 1000, value]],
          ),
        );
      },
    ),
    { runs: 100 },
  ),
);

const read = (bytes: Buffer, pieceBytes?: number) => {
  const { stored, report } = tryImport(bytes, { zone: 'Europe/Berlin', pieceBytes });
  return report.then(
    (result) => ({ stored, ...result }),
    (error) => {
      if (!(error instanceof HttpError)) throw error;
      return error.code;
    },
  );
};

bytesTest(
  'reads a damaged file or refuses it, and in small pieces the same',
  {
    samples: [
      'Report\n\nDate;Time;a;b\n;;V;-\n26/10/2025;02:30:00;1.234,5;"o;n"\n3/1/25;1:05 PM;2 kV;off\n',
      'entity_id,state,last_changed\nsensor.a,1.5,2026-01-31T12:00:00.000Z\n',
      '#group,false,true\n,_time,_value,_field,host\n,2026-01-31T12:00:00+01:00,1,f,a\n',
      'name,tags,time,v\nm,"a=1,b=2",1769860800000000000,1e3\n',
      "time,a/b /c (W),d/e\n31 Jan 2026 12:00,1,'=x\n",
      'id,topic,time,payload,encoding\n1,a,2026-01-31 12:00:00.5,"{""t"":1}",utf8\n',
      '# DML\nm,a=1 v=1i,s="x" 1769860800000000000\nm v=t 1769860800\n',
    ],
    words: ['"', '\r\n', 'sep=;\n', '\xff\xfe', '99999999999999', '1e999', 'Mo ', '\0', '#', '+'],
    runs: 400,
    parse: (bytes: Buffer) => read(bytes),
  },
  async (bytes: Buffer) => expect(await read(bytes, 7)).toEqual(await read(bytes)),
);

test('takes 10,000 columns, and refuses more', async () => {
  const file = (count: number) => {
    const cells = Array.from({ length: count - 1 }, (_, index) => index);
    return `time,${cells.map((index) => `c${index}`)}\n1700000000,${cells}\n`;
  };
  const { fieldCount, fields } = await importText(file(10_000));
  expect([fieldCount, fields.length]).toEqual([9999, 1000]);
  expect((await refusalOf(file(10_001))).message).toContain('over 10000 columns');
});
