import { expect, test } from 'vitest';
import { judgeSeries } from './verdict.js';

const series = (valueAt) => Array.from({ length: 40 }, (_, i) => valueAt(i));

test('a series that rises and then stays level is flat, whatever its spikes', () => {
  const values = series((i) => (i === 35 ? 500 : Math.min(100, 20 * i)));
  expect(judgeSeries('heap', values).holds).toBe(true);
});

test('a slow leak is not flat', () => {
  const values = series((i) => 100 + i);
  expect(judgeSeries('heap', values).holds).toBe(false);
});
