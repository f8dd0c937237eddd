import fc from 'fast-check';
import { expect } from 'vitest';
import { bytesTest, propertyTest } from '../../../../tools/fuzz/index.js';
import { Redaction } from './redaction.js';

const redaction = new Redaction([]);

propertyTest('the secrets of a URL are hidden, whatever stands around it', (check) => {
  const around = fc.string({ unit: fc.constantFrom(...'a :/@?&=#"', '://', '?next=') });
  const secret = fc.string({ unit: fc.constantFrom(...'a:@%=?') }).map((each) => `§${each}§`);
  const url = fc.constantFrom<(secret: string) => string>(
    (secret) => `mqtt://ann:${secret}@host/`,
    (secret) => `redis://:${secret}@host/`,
    (secret) => `https://host/?access_token=${secret}`,
    (secret) => `https://host/?a=1&Password=${secret}`,
  );
  const property = fc.property(around, url, secret, around, (before, url, secret, after) => {
    expect(redaction.clean(before + url(secret) + after)).not.toContain('§');
  });
  return check(property, { runs: 500 });
});

const clean = (bytes: Buffer) => redaction.clean(`${bytes}`);

bytesTest(
  'a text changes only where something is hidden',
  {
    samples: ['see x://a:b@c/d?token=e&f=g#h'],
    words: [...':/@?&= a', '://', '?a='],
    runs: 500,
    parse: clean,
  },
  (bytes) => {
    const kept = clean(bytes).split('[Redacted]');
    const pattern = kept.map((each) => each.replace(/[^\w\s]/g, '\\$&')).join('\\S+');
    expect(`${bytes}`).toMatch(new RegExp(`^${pattern}$`));
  },
);
