import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Catalog, format, loadCatalog } from '@ferrule/i18n';
import { MIB, nested, newFolder, padded, times } from '../inputs.fixture.js';

const options = { locale: 'en-US' };

function load(own, text) {
  const folder = newFolder(own);
  writeFileSync(join(folder, 'en.json'), text);
  return loadCatalog(folder);
}

export default [
  {
    name: 'a width',
    limit: 1000,
    past: 'the same',
    attempt: (width) => format(`{1,w=${width}}`, ['a'], options).length,
  },
  {
    name: 'a precision',
    limit: 20,
    past: 'the same',
    attempt: (digits) => format(`{1,num=fix,p=${digits}}`, [1], options).length - 2,
  },
  ...['{', "{1,a='", '{1,', '{1}', '$'].map((filling) => ({
    name: `a long text, full of ${filling}`,
    limit: MIB,
    within: ['string', 'string'],
    attempt(size) {
      const words = new Catalog({ en: { a: padded(size, '', '', filling) } }).for('en');
      return [typeof words.format('a', [1]), typeof words.text('a', [1])];
    },
  })),
  {
    name: 'wanted languages',
    limit: 100,
    within: 'de',
    past: 'en',
    attempt: (count) =>
      new Catalog({ en: {}, de: {} }).for(`${'fr,'.repeat(count - 1)}de`).language,
  },
  {
    name: 'the nesting of a table',
    limit: 32,
    within: 'deep',
    past: 'I18N_INVALID_TABLE',
    attempt: async (depth, { own }) =>
      (await load(own, nested(depth, '"deep"'))).for('en').text(times(depth, () => 'a').join('.')),
  },
  {
    name: 'a file, full of spaces',
    limit: 64 * MIB,
    within: 'text',
    attempt: async (size, { own }) =>
      (await load(own, padded(size, '{', '"last": "text"}', ' '))).for('en').text('last'),
  },
  {
    name: 'a file',
    limit: 64 * MIB,
    within: 'text',
    past: 'I18N_LOAD_FAILED',
    async attempt(size, { own }) {
      const texts = times(65_000, (i) => `"key${i}": "${'a'.repeat(1000)}",\n`).join('');
      const catalog = await load(own, padded(size, `{${texts}`, '"last": "text"}', ' '));
      return catalog.for('en').text('last');
    },
  },
];
