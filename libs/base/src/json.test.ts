import fc from 'fast-check';
import { expect, it } from 'vitest';
import { orRefusal, propertyTest } from '../../../tools/fuzz/index.js';
import { parseJson } from './json.js';

const text = '{"name":"Küche"}';

it.each([
  ['a byte order mark', Buffer.from(`\ufeff${text}`)],
  ['padding and CRLF', Buffer.from(`  ${text}\r\n`)],
  ['the NULs of a C buffer', Buffer.from(`${text}\0\0`)],
  ['UTF-16 LE', Buffer.from(`\ufeff${text}`, 'utf16le')],
  ['UTF-16 BE', Buffer.from(`\ufeff${text}`, 'utf16le').swap16()],
])('reads JSON saved with %s', (_, bytes) => {
  expect(parseJson(bytes)).toEqual({ name: 'Küche' });
});

it('names the encoding rather than misread Latin-1', () => {
  expect(() => parseJson(Buffer.from(text, 'latin1'))).toThrow(/not UTF-8/);
});

it('takes 128 levels and refuses 129, not counting brackets in strings', () => {
  const nested = (depth) => Buffer.from(`${'['.repeat(depth)}"\\"[[["${']'.repeat(depth)}`);
  expect(parseJson(nested(128)).flat(Infinity)).toEqual(['"[[[']);
  expect(() => parseJson(nested(129))).toThrow(/deeper than 128/);
});

it('does not quote the text in its error', () => {
  expect(() => parseJson(Buffer.from('{"password":hunter2}'))).toThrow(
    /^The text is not valid JSON( at position \d+)?\.$/,
  );
});

propertyTest('only brackets outside strings count as nesting', (check) => {
  const text = fc.string({ unit: fc.constantFrom(...'[]{}"\\é') });
  const depthOf = (value: unknown): number =>
    typeof value === 'string' ? 0 : 1 + Math.max(0, ...Object.values(value!).map(depthOf));
  const values = fc.object({ key: text, values: [text], maxDepth: 4, maxKeys: 3 });
  const property = fc.property(values, fc.integer({ min: 1, max: 5 }), (value, limit) => {
    const read = orRefusal(() => parseJson(Buffer.from(JSON.stringify(value)), limit));
    expect(read).toEqual(depthOf(value) > limit ? { refused: 'JSON_TOO_DEEP' } : value);
  });
  return check(property, { runs: 200 });
});
