import fc from 'fast-check';
import { expect } from 'vitest';
import { propertyTest } from '../../../tools/fuzz/index.js';
import { RecentMap } from './recent-map.js';

const step = fc.tuple(fc.constantFrom('get', 'set', 'set', 'delete', 'evictOldest'), fc.nat(6));

propertyTest('holds and evicts what a list in the order of use would', (check) => {
  const property = fc.property(fc.nat(4), fc.array(step, { size: 'medium' }), (maxSize, steps) => {
    const [evicted, expected, list]: number[][][] = [[], [], []];
    const map = new RecentMap<number, number>(maxSize, (value, key) => evicted.push([key, value]));
    const take = (key: number) => {
      const at = list.findIndex(([each]) => each === key);
      return at < 0 ? [] : list.splice(at, 1);
    };
    for (const [value, [action, key]] of steps.entries()) {
      const taken = action === 'evictOldest' ? [] : take(key);
      const result = map[action](key, value);
      if (action === 'get') list.push(...taken);
      if (action === 'set') list.push([key, value]);
      else expect(result).toBe(taken[0]?.[1]);
      if (action === 'evictOldest' || list.length > maxSize) expected.push(...list.splice(0, 1));
      expect(map.size).toBe(list.length);
    }
    map.evictAll();
    expect([evicted, map.size]).toEqual([[...expected, ...list], 0]);
  });
  return check(property, { runs: 200 });
});
