import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { parsePostgresUrl, Url } from './index.js';

const folder = process.env.FERRULE_TEST_VECTORS;
const read = (name: string) => JSON.parse(readFileSync(join(folder!, name), 'utf8'));

const ERRORS: Record<string, RegExp> = {
  'unknown-parameter': /unknown parameter/,
  'unknown-scheme': /scheme/,
  'unclosed-ipv6': /no closing bracket/,
  'empty-ipv6': /is empty/,
  'junk-after-ipv6': /only a port may follow/,
  'missing-equals': /has no =/,
  'extra-equals': /second =/,
  'bad-percent-encoding': /two hex digits/,
  'nul-byte': /NUL/,
};

test.skipIf(!folder)('resolves the examples of RFC 3986, 5.4', () => {
  const { base, cases } = read('rfc3986-resolution.json');
  for (const { reference, expected } of cases) {
    expect(Url.parse(base).resolve(reference).toString(), reference).toBe(expected);
  }
});

test.skipIf(!folder)("reads the URLs of PostgreSQL's libpq tests", () => {
  for (const { input, fields, transport, error } of read('postgres-uri.json').cases) {
    if (error) expect(() => parsePostgresUrl(input), input).toThrow(ERRORS[error] ?? error);
    else expect(parsePostgresUrl(input), input).toEqual({ settings: fields, transport });
  }
});
