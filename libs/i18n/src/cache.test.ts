import { expect, it } from 'vitest';
import { Cache } from './cache.js';

it('forgets its oldest entry past 1,000, and keeps no long key', () => {
  const cache = new Cache<string>();
  const long = 'x'.repeat(5000);
  for (let n = 0; n <= 1000; n++) cache.get(`${n}`, () => 'old');
  cache.get(long, () => 'old');
  expect(['1', '0', long].map((key) => cache.get(key, () => 'new'))).toEqual(['old', 'new', 'new']);
});
