import { FieldName } from '../field-name.js';
import { MAX_LINE_PROTOCOL_BYTES } from '../limits.js';
import { checkTime, fromUnixTime } from '../times.js';
import type { Format } from './format.js';
import { LineReader } from './line-reader.js';

// A measurement has no `=`: in `temp=21.5 hum=40`, each value would name a field of its own.
const START =
  /^(?:#.*[\r\n]\s*)*(?![^\s,]*=)[^\s{["](?:[^\\\s]|\\.)* +(?:[^\\\s=]|\\.)+=(?:"|[-+.\d]|[tf](?:rue|alse)?\b)/i;
const MS_PER_UNIT: Record<string, number> = { ms: 1, s: 1000, m: 60_000, h: 3_600_000 };
const DIGITS_BELOW_MS: Record<string, number> = { n: 6, ns: 6, u: 3, us: 3, µ: 3 };

/** InfluxDB's line protocol. A field is named `/MEASUREMENT/TAG=VALUE/FIELD`, with tags sorted. */
export const lineProtocol: Format = {
  name: 'line-protocol',
  maxBytes: MAX_LINE_PROTOCOL_BYTES,
  isDeclared: ({ message }) => Boolean(message.precision),
  fits: ({ text }) => START.test(text.slice(0, 65_536)),
  read({ text, message }, out) {
    const lines = new LineReader(text, FieldName.root);
    const precision = message.precision ?? '';
    for (let line; (line = lines.next());) {
      if ('fault' in line) {
        out.report('broken-format', undefined, `line-protocol: ${line.written}`);
        continue;
      }
      const { keys, values, time } = line;
      out.at(time === '' ? undefined : checkTime(toTime(time, precision), out.arrival), time);
      out.addRow(keys, values);
    }
  },
};

/** Digits are cut as text, since nanoseconds have more than a number holds. */
function toTime(digits: string, precision: string): number {
  const factor = MS_PER_UNIT[precision];
  if (factor !== undefined) return Number(digits) * factor;
  const cut = DIGITS_BELOW_MS[precision] ?? (digits.length > 17 ? 6 : undefined);
  return cut === undefined ? fromUnixTime(Number(digits)) : Number(digits.slice(0, -cut));
}
