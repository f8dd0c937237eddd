import fc from 'fast-check';
import { expect } from 'vitest';
import { bytesTest, propertyTest } from '../../../../tools/fuzz/index.js';
import { chartableFields, numberAt, parsePayload, parsePointer } from './values.js';

function numbersIn(payload: Buffer) {
  const value = parsePayload(payload);
  return chartableFields(value).map((field) => numberAt(value, parsePointer(field)));
}

propertyTest(
  'the fields of a payload lead to each of its numbers, whatever their names',
  (check) => {
    const key = fc.constantFrom('', '/', '~', '~1', '~01', 'a/b', '0', 'length', '__proto__', 'é');
    const leaf = fc.oneof(fc.integer(), fc.constantFrom(null, 'n/a', ''));
    const property = fc.property(
      fc.object({ key, values: [leaf], maxDepth: 3, maxKeys: 4 }),
      (object) => {
        const numbers: number[] = [];
        const json = JSON.stringify(
          object,
          (_, value) => (typeof value === 'number' && numbers.push(value), value),
        );
        expect(numbersIn(Buffer.from(json))).toEqual(numbers);
      },
    );
    return check(property, { runs: 300 });
  },
);

bytesTest(
  'every field of a damaged payload is a finite number',
  {
    samples: [
      '{"E":{"P":[120,"6.1e2"]},"s":"OFF","b":null}\0',
      '\xef\xbb\xbf -19.5\r\n',
      '\xff\xfe1\0',
    ],
    words: ['e999', '[', '{"a":', '9', ' ', '~', 'nan'],
    runs: 1000,
    parse: numbersIn,
  },
  (bytes) => expect(numbersIn(bytes).filter((number) => !Number.isFinite(number))).toEqual([]),
);
