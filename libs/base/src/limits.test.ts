import { expect, it } from 'vitest';
import { readLimits } from './limits.js';

it('fills in what is not given', () => {
  expect(readLimits({ a: 1, b: 2 }, { a: Infinity, b: undefined })).toEqual({ a: Infinity, b: 2 });
});

it.each([NaN, 0, -1, '10', null])('refuses %s as a limit, by name', (maxBytes) => {
  expect(() => readLimits({ maxBytes: 1 }, { maxBytes })).toThrow(/^maxBytes must be a number/);
});
