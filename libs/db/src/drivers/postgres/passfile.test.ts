import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { bytesTest, propertyTest } from '../../../../../tools/fuzz/index.js';
import { tempFolder } from '../../engines.fixture.js';
import { findPassword, passwordIn } from './passfile.js';

function find(content: string | Buffer, host = 'db') {
  const passfile = join(tempFolder(), 'pgpass');
  writeFileSync(passfile, content, { mode: 0o600 });
  return findPassword({ passfile, database: 'shop', user: 'ann' } as any, { host, port: 5432 });
}

const FILE = '# Küche\r\n\r\ndb:5432:shop:bob:other\r\ndb:5432:*:ann:café\r\n';

test.each([
  ['a byte order mark and CRLF', `\ufeff${FILE}`, 'café'],
  ['UTF-16', Buffer.from(`\ufeff${FILE}`, 'utf16le'), 'café'],
  ['a backslash at the end of a line', '*:*:*:*:pw\\\n', 'pw\\'],
  ['a colon after the password', '*:*:*:*:pw:note', 'pw'],
  ['a line that is commented out', '#db:*:*:*:old\n*:*:*:*:new', 'new'],
])('reads a password file with %s', async (_, content, password) => {
  expect(await find(content)).toBe(password);
});

test('names the encoding rather than send a misread password', async () => {
  await expect(find(Buffer.from(FILE, 'latin1'))).rejects.toThrow(/not UTF-8.*pgpass/);
});

test.each(['localhost', '/run/pg'])('finds a Unix socket under %s', async (name) => {
  expect(await find(`${name}:*:*:*:pw`, '/run/pg')).toBe('pw');
});

propertyTest('the first line that fits gives its password, whatever its characters', (check) => {
  const text = fc.string({ unit: fc.constantFrom(...'a:\\* é\u2028'), maxLength: 4 });
  const four = <T>(each: fc.Arbitrary<T>) => fc.array(each, { minLength: 4, maxLength: 4 });
  const line = fc.tuple(four(fc.constantFrom('any', 'same', 'same', 'longer', 'star')), text);
  const escape = (value: string) => value.replace(/[\\:*\u2028]/g, '\\$&');
  const ending = fc.constantFrom('\n', '\r\n', '\n\n');
  const property = fc.property(four(text), fc.array(line), ending, (wanted, lines, end) => {
    const valueOf = (kind: string, i: number) =>
      ({ same: wanted[i], longer: `${wanted[i]}a`, star: '*' })[kind]!;
    const written = lines.map(([kinds, password]) => {
      const fields = kinds.map((kind, i) => (kind === 'any' ? '*' : escape(valueOf(kind, i))));
      return [...fields, escape(password)].join(':');
    });
    const first = lines.find(([kinds]) =>
      kinds.every((kind, i) => kind === 'any' || valueOf(kind, i) === wanted[i]),
    );
    const alone = wanted.map((value) => [value]);
    expect(passwordIn(written.join(end), alone)).toBe(first?.[1]);
  });
  return check(property, { runs: 300 });
});

const parse = (bytes: Buffer) =>
  passwordIn(bytes.toString('latin1'), [['db'], ['5432'], ['shop'], ['ann']]);

bytesTest(
  'a damaged password file gives nothing, or the fifth field of a line for this user',
  { samples: [FILE, '*:*:*:*:a\\:b\\\\'], words: [':', '\\', '*', '\n', 'ann'], runs: 500, parse },
  (bytes) => {
    const password = parse(bytes);
    const bare = (text: string) => text.replaceAll('\\', '');
    const places = [`:ann:${bare(password ?? '')}`, `:*:${bare(password ?? '')}`];
    const isThere = places.some((place) => bare(bytes.toString('latin1')).includes(place));
    expect(password === undefined || (isThere && !password.includes('\n'))).toBe(true);
  },
);
