import fc from 'fast-check';
import { expect, test } from 'vitest';
import { bytesTest, orRefusal, propertyTest } from '../../../../tools/fuzz/index.js';
import { parseAddress } from './address.js';

const NAMES = ['user', 'password', 'database'];

propertyTest('each form of connection string carries any user, password and database', (check) => {
  const text = fc.string({ unit: fc.constantFrom(...'a{}:/?#@%&=+;,\'"\\ \né😀'), minLength: 1 });
  const property = fc.property(fc.tuple(text, text, text), (values) => {
    const pairs = (write: (value: string) => string) =>
      NAMES.map((name, i) => `${name}=${write(values[i]!)}`);
    const [user, password, database] = values.map(encodeURIComponent);
    for (const url of [
      `x://${user}:${password}@h/${database}`,
      `odbc:${pairs((value) => `{${value.replaceAll('}', '}}')}}`).join(';')}`,
      `x://h?${pairs(encodeURIComponent).join('&')}`,
      `x:${pairs((value) => `'${value.replaceAll("'", "''")}'`).join('; ')}`,
      `x://${pairs((value) => `'${value.replace(/['\\]/g, '\\$&')}'`).join(' ')}`,
      `x://${pairs((value) => value.replace(/['\\\s]/g, '\\$&')).join(' ')} host=h`,
    ]) {
      const { settings } = parseAddress(url);
      expect(
        NAMES.map((name) => settings.take(name)),
        url,
      ).toEqual(values);
    }
  });
  return check(property, { runs: 200 });
});

const parse = (bytes: Buffer) => parseAddress(`${bytes}`);

bytesTest(
  'a damaged connection string is refused with a code, and without its password',
  {
    samples: [
      'postgresql://ann:hunter2@a:1,[::1]/shop?sslmode=require',
      "mysql:user=ann; password='hunter2'; @pool_size = 2",
      "postgres://user=ann password = hunter2 dbname='a\\'b'",
      'odbc:Driver={A B};Initial Catalog=shop;PWD={hunter2}}; x};',
      'sqlite://data/a%20b.db?synchronous=off',
    ],
    words: [...":/?#@%=;{}' \\", '%00'],
    runs: 1000,
    parse,
  },
  (bytes) => {
    if (!orRefusal(() => parse(bytes)).refused) return;
    expect(() => parse(bytes)).toThrow(
      expect.objectContaining({ message: expect.not.stringContaining('hunter2') }),
    );
  },
);

test('refuses an open quote after a million spaces', () => {
  expect(() => parseAddress(`x://a=${' '.repeat(1e6)}'`)).toThrow('is not name=value');
});
