import { expect, test } from 'vitest';
import { chartableFields, parsePayload } from './values.js';

const fieldsOf = (payload: string) => chartableFields(parsePayload(Buffer.from(payload)));

test.each([
  ['{"temperature":21.4,"battery":null,"occupancy":true}', ['/temperature', '/occupancy']],
  ['{"state":"OFF","color":{"x":0.46},"name":"lamp"}', ['/state', '/color/x']],
  ['{"E":{"Power":[120,35]},"S":{"PM2.5":"6.1"}}', ['/E/Power/0', '/E/Power/1', '/S/PM2.5']],
  ['{"a/b~":1}', ['/a~1b~0']],
  ['\ufeff {"a":1}\r\n', ['/a']],
  ...['Online', 'offline', 'ON', 'false', '19.5', ' -1e3 ', '7\0'].map((text) => [text, ['']]),
  ...['nan', '', ' ', '0x10', 'Infinity', '{"a":', '{"a":1e999}', '\xff'].map((text) => [text, []]),
] as [string, string[]][])('%j has the fields %j', (payload, fields) => {
  expect(fieldsOf(payload)).toEqual(fields);
});

test.each([
  ['UTF-16', Buffer.from('\ufeff{"Küche":1}\r\n', 'utf16le')],
  ['big-endian UTF-16', Buffer.from('\ufeff{"Küche":1}', 'utf16le').swap16()],
  ['UTF-16 and one NUL', Buffer.from('\ufeff{"Küche":1}\0', 'utf16le').subarray(0, -1)],
  ['failed readings', Buffer.from('{"a":nan,"b":[-inf, NaN],"Küche":1,"c": Infinity\n}')],
])('a payload with %s keeps its reading', (_, payload) => {
  expect(chartableFields(parsePayload(payload))).toEqual(['/Küche']);
});

test('a huge or deep payload gives a bounded list', () => {
  expect(fieldsOf(JSON.stringify(Array(5000).fill(1)))).toHaveLength(1000);
  expect(fieldsOf(`${'['.repeat(200_000)}1${']'.repeat(200_000)}`)).toEqual([]);
});
