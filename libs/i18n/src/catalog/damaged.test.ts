import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import fc from 'fast-check';
import { afterAll, expect } from 'vitest';
import { bytesTest, propertyTest } from '../../../../tools/fuzz/index.js';
import { Catalog, format, loadCatalog } from '../index.js';

const folder = mkdtempSync(join(tmpdir(), 'ferrule-i18n-'));
afterAll(() => rmSync(folder, { recursive: true }));

function load(bytes: Buffer) {
  writeFileSync(join(folder, 'en.json'), bytes);
  return loadCatalog(folder);
}

propertyTest('a language file gives each text under its key, however it was saved', (check) => {
  const name = fc.constantFrom('a', 'é', 'constructor', '__proto__', 'toString', '//', '0');
  const text = fc
    .string({ unit: 'grapheme', minLength: 1 })
    .map((each) => each.replaceAll('$', '€'));
  const save = fc.constantFrom<(json: string) => Buffer>(
    (json) => Buffer.from(json),
    (json) => Buffer.from(`\ufeff// texts\r\n${json.replaceAll('\n', '\r\n')}`),
    (json) => Buffer.from(`\ufeff${json}`, 'utf16le'),
    (json) => Buffer.from(`\ufeff${json}`, 'utf16le').swap16(),
  );
  const groups = fc.dictionary(name, fc.dictionary(name, text));
  const property = fc.asyncProperty(groups, save, async (groups, save) => {
    const texts = (await load(save(JSON.stringify(groups, null, 2)))).for('en');
    const entries = Object.entries(groups).flatMap(([group, members]) =>
      Object.entries(members).map(([name, text]) => [`${group}.${name}`, text]),
    );
    expect(entries.map(([key]) => [key, texts.text(key!)])).toEqual(entries);
  });
  return check(property, { runs: 100 });
});

bytesTest(
  'a damaged language file loads, or is refused with a code',
  {
    samples: ['{"a":"$1 \\u00e9", /* b */ "n":{"one":"x","=0":"y","other":"{1}"},"g":{"h":null},}'],
    words: ['{"a":', '[', '}', '"', ',', '//', '"other":', '"__proto__":'],
    runs: 250,
    parse: load,
  },
  async (bytes) => {
    const outcome = await load(bytes).then(
      (catalog) => typeof catalog.for('en').format('n', [1]),
      ({ code }) => code,
    );
    expect(['string', 'I18N_LOAD_FAILED', 'I18N_INVALID_TABLE']).toContain(outcome);
  },
);

const catalog = new Catalog({ en: { n: '$1' }, 'de-AT': { n: '$1' } }, { fallback: 'en' });
const read = (bytes: Buffer) => catalog.for(bytes.toString('latin1'));

bytesTest(
  'any Accept-Language gives a table that formats numbers and dates',
  {
    samples: [
      'fr-CH, de;q=0.9, *;q=0.5',
      'de_AT.UTF-8@calendar=hebrew;numbers=arab',
      'de-u-nu-thai-x-a',
    ],
    words: ['-', '-u-', '-ca-', '-t-', '-x-', 'und', '-001', '-Latn', ';q=', ',', ' '],
    runs: 500,
    parse: read,
  },
  (bytes) => {
    const texts = read(bytes);
    expect(['en', 'de-AT']).toContain(texts.language);
    expect([7, new Date(0)].map((value) => texts.text('n', [value]))).not.toContain('');
  },
);

propertyTest('text with its braces doubled stays as it is, beside an argument', (check) => {
  const text = fc.string({ unit: fc.constantFrom(..."{}1,='$ é") });
  const property = fc.property(text, text, text, (before, argument, after) => {
    const pattern = [before, after].map((each) => each.replace(/[{}]/g, '$&$&')).join('{1}');
    expect(format(pattern, [argument])).toBe(before + argument + after);
  });
  return check(property, { runs: 300 });
});
