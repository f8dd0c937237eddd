import { encode as toMsgpack } from '@msgpack/msgpack';
import { encode as toCbor } from 'cborg';
import sparkplug from 'sparkplug-payload';
import { expect, test } from 'vitest';
import { bytesTest } from '../../../../tools/fuzz/index.js';
import { ARRIVAL, decode, TEN } from './decoding.fixture.js';

const DOCUMENT = { ts: TEN, a: [1, '2,5 °C'], m: [{ name: 'x', value: 1, t: TEN }], on: true };
const latin1 = (bytes: Uint8Array) => Buffer.from(bytes).toString('latin1');

/** Whatever comes in, each reading can be stored, and a message without one has a reason. */
function checkStorable(bytes: Buffer, given = {}) {
  const { readings, out } = decode(bytes, given);
  expect(readings.length + out.problems.length).toBeGreaterThan(0);
  for (const [field, value, time = ARRIVAL] of readings as any) {
    expect(field).toMatch(/^$|^\/[^\0\p{Surrogate}]{0,511}$/u);
    if (typeof value === 'string') expect(value).toMatch(/^[^\0\p{Surrogate}]{1,100}$/u);
    else expect(Number.isFinite(value)).toBe(true);
    expect(Number.isInteger(time) && time >= Date.UTC(2001, 0) && time <= ARRIVAL + 6e5).toBe(true);
  }
  // Formats of text report by themselves, so an exception there is a fault of ours.
  if (['json', 'text', 'home-assistant'].includes(out.format!))
    expect(out.problems.map(({ code }) => code)).not.toContain('broken-format');
}

bytesTest(
  'any text gives sound readings or a reason',
  {
    samples: [
      JSON.stringify(DOCUMENT),
      '{"time":"2026-03-01T10:00:00.5+01:00","t":  nan}\n{"ts":1772359200,"values":{"t":1}}',
      '[{"bn":"m:","bt":1772359200,"n":"v","u":"V","v":230},{"n":"a","t":-5,"vs":"x"}]',
      '# c\nair,room=a\\ b,floor=1 temp=21.5,s="x\\"y",on=t,n=3i 1772359200000000000\nm v=1',
      '-21,5e2 kWh',
    ],
    words: ['\\u0000', '\\ud800', '1e999', '"__proto__":', 'null', '\\', '"', '\n', '\0', '[]'],
    runs: 3000,
    parse: (bytes: Buffer) => decode(bytes),
  },
  (bytes: Buffer) => checkStorable(bytes),
);

test.each(['# ', '#\n', '# \r\n '])(
  'many marks of comments, as in %j, are passed over once',
  (mark) => {
    const comments = `${mark.repeat(5000)}\n`;
    expect(decode(`${comments}m v=1`).readings).toEqual([['/m/v', 1]]);
    expect(decode(`${comments}${'x'.repeat(200)}`).readings).toEqual([]);
  },
);

const CONFIG = { topic: 'homeassistant/sensor/a/config' };

bytesTest(
  'any discovery config gives descriptions or a reason',
  {
    samples: [`{"~":"a","stat_t":"~/b","val_tpl":"{{ value_json.a['b'][0] | round(1) }}"}`],
    words: ['"cmps":{"a":{}},', '.get("a")', ' | float', 'null'],
    runs: 500,
    parse: (bytes: Buffer) => decode(bytes, CONFIG),
  },
  (bytes: Buffer) => checkStorable(bytes, CONFIG),
);

const BINARY = [
  { format: 'cbor' },
  { format: 'msgpack' },
  { format: 'senml' },
  { topic: 'spBv1.0/g/NBIRTH/n' },
] as const;
const metrics: any[] = [
  { name: 'a/b', alias: 1, type: 'Int8', value: -1 },
  { name: 't', type: 'Template', value: { metrics: [{ name: 's', type: 'String', value: 'x' }] } },
];

bytesTest(
  'any bytes give sound readings or a reason',
  {
    samples: [
      toCbor(DOCUMENT),
      toCbor([new Map<number, unknown>().set(0, 'n').set(2, 1.5).set(6, -1)]),
      toMsgpack(DOCUMENT),
      sparkplug.get('spBv1.0')!.encodePayload({ timestamp: TEN, metrics }),
    ].map(latin1),
    runs: 1500,
    parse: (bytes: Buffer) => BINARY.map((given) => decode(bytes, given)),
  },
  (bytes: Buffer) => BINARY.forEach((given) => checkStorable(bytes, given)),
);
