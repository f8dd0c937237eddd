import { describe, expect, it } from 'vitest';
import { Catalog } from '../index.js';

const catalog = new Catalog(
  {
    en: {
      hi: 'Hello $1',
      only: 'English only',
      mixed: '$1 arguments inside $2 and a value of $3.',
      price: '$$$1 $0 $9',
      nav: { home: 'Home', other: 'Other' },
      files: { '=0': 'No files', one: '$1 file', other: '$1 files' },
      owns: { one: '$1 has $2 file', other: '$1 has $2 files' },
      stored: { one: 'One message', other: '{1,num} messages' },
    },
    de: {
      hi: 'Hallo $1',
      only: '',
      month: 'Januar',
      mixed: '$1 Argumente in $2 und ein Wert von $3.',
      stored: { one: 'Eine Nachricht', other: '{1,num} Nachrichten' },
    },
    de_AT: { month: 'Jänner' },
    fra: { hi: 'Salut $1' },
    ru: { files: { one: '$1 файл', few: '$1 файла', many: '$1 файлов', other: '$1 файла' } },
    'pt-BR': {},
    'zh-CN': {},
    'zh-Hant': {},
    nb: {},
  },
  { fallback: 'en' },
);

describe('choosing a language', () => {
  it.each<[any, string]>([
    ...['de', 'deu', 'ger', 'DE', 'de-CH', 'de_DE.UTF-8', ' de\r'].map(
      (code) => [code, 'de'] as any,
    ),
    ['deu-at', 'de_AT'],
    ['fr-CA', 'fra'],
    ['pt', 'pt-BR'],
    ['zh', 'zh-CN'],
    ['zh-TW', 'zh-Hant'],
    ['no', 'nb'],
    [['sv', 'ru-RU', 'de'], 'ru'],
    ['sv, de;q=0.7, fr-CH;q=0.8, *;q=0.1', 'fra'],
    ['de;q=0, ru ; Q=0.001', 'ru'],
    ['de-CH,en;q=0.9', 'de'],
    ['??, de;q=x, ru', 'ru'],
    [`${'sv,'.repeat(100)}de`, 'en'],
    ...[undefined, null, '', '*', 'xx', '__proto__', []].map((code) => [code, 'en'] as any),
  ])('case %#: %j', (wanted, language) => {
    expect(catalog.for(wanted).language).toBe(language);
  });

  it('names each language in its own words', () => {
    expect(catalog.languages.slice(0, 4).map(({ code, name }) => `${code} ${name}`)).toEqual([
      'en English',
      'de Deutsch',
      'de_AT Österreichisches Deutsch',
      'fra français',
    ]);
  });

  it('falls back to English, or else to the first table', () => {
    expect(new Catalog({ de: {}, en: {} }).for().language).toBe('en');
    expect(new Catalog({ de: {}, fr: {} }).for().language).toBe('de');
  });
});

describe('texts', () => {
  it('come from the region, then the language, then the fallback, and last are their key', () => {
    const { text, has } = catalog.for('de-AT');
    const keys = ['month', 'hi', 'only', 'nav.home', 'nav.other', 'nope $1', 'constructor'];
    expect(keys.map((key) => text(key, ['Ann'])).join('|')).toBe(
      'Jänner|Hallo Ann|English only|Home|Other|nope $1|constructor',
    );
    expect([has('only'), has('constructor')]).toEqual([true, false]);
  });

  it('take numbers with the decimal mark of the language, ungrouped and whole', () => {
    const { text } = catalog.for('deu');
    expect(text('mixed', [2, 'R2D2', 25.55])).toBe('2 Argumente in R2D2 und ein Wert von 25,55.');
    expect(text('mixed', [8080, -(2n ** 63n), 0.00001])).toBe(
      '8080 Argumente in -9223372036854775808 und ein Wert von 0,00001.',
    );
  });

  it('keep arguments as text', () => {
    const { text } = catalog.for('en');
    expect(text('mixed', ['$2', "$& $' {1}", '<b>$$'])).toBe(
      "$2 arguments inside $& $' {1} and a value of <b>$$.",
    );
    expect(text('price', [5])).toBe('$5 $0 $9');
    expect(() => text('hi', 'Ann' as any)).toThrow('must be an array');
  });

  it('can be patterns, formatted for the region of the reader', () => {
    const stored = (wanted: string, count: number) => catalog.for(wanted).format('stored', [count]);
    expect([stored('de', 1), stored('de', 12_345), stored('en-IN', 1_000_000)]).toEqual([
      'Eine Nachricht',
      '12.345 Nachrichten',
      '10,00,000 messages',
    ]);
  });
});

describe('plurals', () => {
  const files = (language: string, counts: number[]) =>
    counts.map((count) => catalog.for(language).text('files', [count])).join(', ');

  it('follow the rules of the language', () => {
    expect(files('en', [0, 1, 2, 1.0004])).toBe('No files, 1 file, 2 files, 1.0004 files');
    expect(files('ru', [1, 2, 5, 11, 21, 1.5])).toBe(
      '1 файл, 2 файла, 5 файлов, 11 файлов, 21 файл, 1,5 файла',
    );
  });

  it('follow the rules of the fallback where its text is used', () => {
    expect(catalog.for('ru').text('owns', ['Ann', 21])).toBe('Ann has 21 files');
  });

  it('follow the first number, or the count that is given', () => {
    const { text } = catalog.for('en');
    expect(text('owns', ['Ann', 1])).toBe('Ann has 1 file');
    expect(text('owns', [7, 1], { count: 1 })).toBe('7 has 1 file');
  });
});

it('lists missing texts, plural forms and arguments', () => {
  const files = { one: 'One file', other: '$1 files' };
  const checked = new Catalog({
    en: { hi: 'Hello $1', bye: 'Bye', at: 'At {1,time}', files },
    de: { hi: 'Hallo', bye: '', at: 'Um {2,time}', files, extra: 'Mehr' },
    'de-AT': { bye: 'Servus' },
    pl: { hi: 'Cześć $1', bye: 'Pa', at: 'O {1}', files, extra: 'Więcej' },
  });
  expect(checked.missing().map((each) => Object.values(each).join(' '))).toEqual([
    'en extra text',
    'de hi arguments',
    'de bye text',
    'de at arguments',
    'pl files plural',
  ]);
  expect(new Catalog({ en: { files }, fr: { files }, ja: { files: '$1' } }).missing()).toEqual([]);
});

const loop: any = {};
loop.again = loop;

it.each<[any, string, string?]>([
  [{}, 'at least one table'],
  [{ german: {} }, '"german" needs a language code'],
  [{ en: [] }, 'must be an object'],
  [{ en: { a: { b: 5 } } }, 'a text or an object at "a.b"'],
  [{ en: { a: { one: 'x' } } }, 'the plural form "other" at "a"'],
  [{ en: { 'a.b': 'x', a: { b: 'y' } } }, '"a.b" twice'],
  [{ en: loop }, 'nests deeper'],
  [{ de: {}, deu: {} }, '"de" and "deu" are one language'],
  [{ de: {} }, 'The fallback "en" has no table', 'en'],
])('refuses wrong tables (%#)', (tables, message, fallback) => {
  expect(() => new Catalog(tables, { fallback })).toThrow(message);
});
