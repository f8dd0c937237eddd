import { expect, test } from 'vitest';
import { stretchesOf } from './stretches.js';

test('lays the states of each step side by side, and joins those that go on', () => {
  const steps = [
    { last: 'OFF', states: { OFF: 40 } },
    { last: 'ON', states: { ON: 30, OFF: 70 } },
    { last: 'ON', states: { ON: 90, FAULT: 10 } },
    { last: 'OFF', states: { ON: 100 } },
  ];
  const slices = steps.map((step, index) => ({
    ...step,
    since: index * 100,
    until: index * 100 + 100,
  }));
  expect(stretchesOf(slices).map(({ state, since, until }) => [state, since, until])).toEqual([
    ['OFF', 60, 170],
    ['ON', 170, 245],
    ['FAULT', 245, 255],
    ['ON', 255, 400],
    ['OFF', 400, 400],
  ]);
});
