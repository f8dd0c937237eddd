import { expect, test } from 'vitest';
import { CookieJar } from './cookie-jar.js';

const URL = 'http://device.example/';

test('a full domain loses the cookie that was set longest ago, and clear empties the jar', () => {
  const jar = new CookieJar();
  for (let i = 0; i < 200; i++) jar.set(URL, `c${i}=old`);
  jar.set(URL, 'c0=new');
  jar.set(URL, 'last=1');
  const kept = jar.get(URL)!.split('; ');
  const outcomes = ['c0=new', 'c1=old', 'c2=old', 'last=1'].map((each) => kept.includes(each));
  expect(outcomes).toEqual([true, false, true, true]);
  jar.clear();
  expect(jar.get(URL)).toBeUndefined();
});
