import { expect, it } from 'vitest';
import { parseJson } from './json.js';

const text = '{"name":"Küche"}';

it.each([
  ['a byte order mark', Buffer.from(`\ufeff${text}`)],
  ['padding and CRLF', Buffer.from(`  ${text}\r\n`)],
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
