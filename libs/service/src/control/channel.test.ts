import { FerruleError } from '@ferrule/base';
import { connectionPair } from '@ferrule/net/testing';
import fc from 'fast-check';
import { expect } from 'vitest';
import { bytesTest, orRefusal, propertyTest } from '../../../../tools/fuzz/index.js';
import { pathOf, readKey } from '../names.js';
import { Channel } from './channel.js';

const WAIT = { timeoutMs: 20_000 };
const methods = {
  async echo({ value, turns }: any) {
    while (turns-- > 0) await new Promise(setImmediate);
    if (value === null) throw new FerruleError('NOTHING', 'No value.');
    return value;
  },
};

propertyTest('calls that cross and overtake each other get their own answers', (check) => {
  const value = fc.json({ stringUnit: 'binary', maxDepth: 2 }).map((text) => JSON.parse(text));
  const calls = fc.array(fc.record({ side: fc.nat(1), value, turns: fc.nat(3) }));
  const property = fc.asyncProperty(
    calls,
    fc.integer({ min: 1, max: 99 }),
    async (calls, chunkBytes) => {
      const sides = connectionPair({ chunkBytes }).map(
        (end) => new Channel<any>(end, 'It', methods),
      );
      const answers = calls.map((call) =>
        sides[call.side]!.call('echo', call, WAIT).catch(({ code }) => code),
      );
      expect(await Promise.all(answers)).toEqual(calls.map(({ value }) => value ?? 'NOTHING'));
      await Promise.all(sides.map((side) => side.close()));
    },
  );
  return check(property, { runs: 60 });
});

bytesTest(
  'whatever the peer says, a call settles, and a failure has a code',
  {
    samples: [
      '{"id":7,"version":1,"method":"echo","input":{}}\n{"id":1,"output":3}\n',
      '{"id":1,"error":{"code":"A_B","message":"m"}}\n',
    ],
    words: ['null', '1', '\n', '[]', '"constructor"', '{"toString":1}'],
    runs: 500,
  },
  async (bytes) => {
    const [near, far] = connectionPair();
    const call = new Channel<any>(near, 'It', methods).call('echo', {}, WAIT);
    far.listen({ onData() {} });
    far.send(bytes);
    far.end();
    const errors = [
      await call.then(
        () => undefined,
        (error) => error,
      ),
      await near.closed,
    ];
    expect(errors.filter((error) => error && typeof error.code !== 'string')).toEqual([]);
    expect(errors.filter((error) => /^(Syntax|Type)Error/.test(error?.cause ?? error))).toEqual([]);
  },
);

bytesTest(
  "an instance's key has one form, which needs no escape in a path",
  {
    samples: [' Shop.1@Example.org', 'a@bücher.test'],
    words: ['..', '/', '@', '%2e', 'xn--', 'İ', '。', 'ß'],
    encoding: 'utf8',
    runs: 500,
    parse: (bytes) => readKey(`${bytes}`),
  },
  (bytes) => {
    const { key, refused } = orRefusal(() => readKey(`${bytes}`));
    if (refused) return;
    expect(readKey(key).key).toBe(key);
    expect(new URL(pathOf(key), 'http://h').pathname).toBe(pathOf(key));
  },
);
