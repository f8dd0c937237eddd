import fc from 'fast-check';
import { expect } from 'vitest';
import { bytesTest, propertyTest } from '../../../../../tools/fuzz/index.js';
import { parseChallenges, type Challenge } from './challenges.js';

const quote = (text: string) => `"${text.replace(/["\\]/g, '\\$&')}"`;

function write(challenges: Challenge[], comma = ', ', equals = '=') {
  const written = challenges.map(({ scheme, params, token }) => {
    const pairs = [...params].map(([name, value]) => name + equals + quote(value));
    return `${scheme} ${token ?? pairs.join(comma)}`;
  });
  return written.join(comma);
}

propertyTest('challenges come back as they were written', (check) => {
  const name = fc.stringMatching(/^[a-c*-]{1,4}$/);
  const value = fc.string({ unit: fc.constantFrom(...'a ,="\\é') });
  const challenge = fc.oneof(
    fc.tuple(name, fc.array(fc.tuple(name, value)), fc.constant(undefined)),
    fc.tuple(name, fc.constant([]), fc.base64String({ minLength: 4 })),
  );
  const challenges = fc.array(
    challenge.map(([scheme, params, token]) => ({ scheme, params: new Map(params), token })),
  );
  const [comma, equals] = [fc.constantFrom(',', ' , ', ', ,'), fc.constantFrom('=', ' = ')];
  const property = fc.property(challenges, comma, equals, (challenges, comma, equals) => {
    expect(parseChallenges(write(challenges, comma, equals))).toEqual(challenges);
  });
  return check(property, { runs: 300 });
});

const parse = (bytes: Buffer) => parseChallenges(bytes.toString('latin1'));

bytesTest(
  'damaged challenges give names in lower case, and nothing that was not there',
  {
    samples: ['Digest realm="a\\"b", qop="auth,auth-int", stale=TRUE, NTLM TlRM==, Basic realm=x'],
    words: [' ', ',', '"', '\\', '=', 'a'],
    runs: 1000,
    parse,
  },
  (bytes) => {
    const field = bytes.toString('latin1').toLowerCase();
    const names = parse(bytes).flatMap(({ scheme, params }) => [scheme, ...params.keys()]);
    expect(names.filter((name) => name === '' || !field.includes(name))).toEqual([]);
  },
);
