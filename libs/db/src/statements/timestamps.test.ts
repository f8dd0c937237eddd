import fc from 'fast-check';
import { expect } from 'vitest';
import { propertyTest } from '../../../../tools/fuzz/index.js';
import { readTimestamp, writeTimestamp } from './values.js';

propertyTest('a timestamp of any year is read in each form that an engine writes', (check) => {
  const date = fc.date({
    min: new Date('0001-01-02'),
    max: new Date('9999-12-30'),
    noInvalidDate: true,
  });
  const property = fc.property(date, fc.integer({ min: -50_000, max: 50_000 }), (date, offset) => {
    const clock = new Date(Math.abs(offset) * 1000).toISOString().slice(11, 19);
    const local = writeTimestamp(new Date(date.getTime() + offset * 1000));
    const utc = writeTimestamp(date);
    const forms = [
      date.toISOString(),
      utc,
      `${utc}+00`,
      `${utc}999+00`,
      `${local}${offset < 0 ? '-' : '+'}${clock}`,
    ];
    expect(forms.map(readTimestamp)).toEqual(forms.map(() => date));
  });
  return check(property, { runs: 300 });
});
