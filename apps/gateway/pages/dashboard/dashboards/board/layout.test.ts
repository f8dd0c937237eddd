import { expect, test } from 'vitest';
import { arrange, move, resize } from './layout.js';

const panel = (x, y, width, height) => ({ type: 'value', topic: 'a', x, y, width, height });
const places = (panels) => arrange(panels).map(({ x, y, width, height }) => [x, y, width, height]);

test('panels without a place fill the highest free one, and none overlaps or floats', () => {
  expect(
    places([{ type: 'lines' }, { type: 'value' }, { type: 'value' }, { type: 'value' }]),
  ).toEqual([
    [0, 0, 6, 5],
    [6, 0, 3, 2],
    [9, 0, 3, 2],
    [6, 2, 3, 2],
  ]);
  expect(places([panel(0, 0, 9, 2), panel(0, 2, 12, 1), { type: 'value' }])[2]).toEqual([
    9, 0, 3, 2,
  ]);
  expect(places([panel(0, 9, 4, 2), panel(2, 9, 4, 3), { type: 'lines', x: 10 }])).toEqual([
    [0, 0, 4, 2],
    [2, 2, 4, 3],
    [10, 0, 2, 5],
  ]);
});

test('a key moves a panel past its neighbour, and stops at the edges', () => {
  const column = [panel(0, 0, 4, 1), panel(0, 1, 4, 1), panel(0, 2, 4, 3)];
  const rows = (panels) => panels.map(({ y }) => y);
  expect(rows(move(column, 0, 'down'))).toEqual([1, 0, 2]);
  expect(rows(move(column, 2, 'up'))).toEqual([0, 4, 1]);
  for (const [index, to] of [
    [0, 'up'],
    [2, 'down'],
    [1, 'left'],
  ])
    expect(move(column, index, to)).toEqual(column);
});

test('a panel that is moved or widened pushes the one in its way down', () => {
  const row = [panel(0, 0, 6, 2), panel(6, 0, 6, 2)];
  expect(places(move(row, 1, 'left'))).toEqual([
    [0, 2, 6, 2],
    [5, 0, 6, 2],
  ]);
  expect(places(resize(row, 0, 'right'))).toEqual([
    [0, 0, 7, 2],
    [6, 2, 6, 2],
  ]);
  expect(resize(row, 1, 'right')).toEqual(row);
});
