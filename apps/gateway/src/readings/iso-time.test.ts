import fc from 'fast-check';
import { expect } from 'vitest';
import { propertyTest } from '../../../../tools/fuzz/index.js';
import { toIso } from './iso-time.js';

propertyTest('a time is written as toISOString writes it', (check) => {
  const [min, max] = [new Date('0001-01-01T00:00:00Z'), new Date('9999-12-31T23:59:59.999Z')];
  const property = fc.property(fc.date({ min, max, noInvalidDate: true }), (date) => {
    expect(toIso(date.getTime())).toBe(date.toISOString());
    expect(toIso(date.setUTCSeconds(0, 0))).toBe(date.toISOString());
  });
  return check(property, { runs: 1000 });
});
