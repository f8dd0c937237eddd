import { expect, test } from 'vitest';
import { toPlotData } from './plot-data.js';

const points = (values: Record<number, number>) =>
  Object.entries(values).map(([time, n]) => ({
    time: +time,
    min: n,
    mean: n,
    max: n,
    last: n,
    count: 1,
  }));

test('a long pause is a gap, not a zero', () => {
  expect(toPlotData(points({ 1: 5, 2: 6, 3: 7, 20: 8 })).line).toEqual([5, 6, 7, null, 8]);
});

test('a state holds through a pause', () => {
  expect(toPlotData(points({ 1: 0, 2: 1, 3: 1, 20: 0 }))).toMatchObject({
    isState: true,
    line: [0, 1, 1, 0],
  });
});
