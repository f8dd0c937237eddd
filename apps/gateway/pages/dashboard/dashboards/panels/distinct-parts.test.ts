import { expect, test } from 'vitest';
import { distinctParts } from './distinct-parts.js';

test.each([
  ['tele/plug/SENSOR tele/lamp/SENSOR', 'plug lamp'],
  ['site/freezer/1 site/freezer/2', 'freezer/1 freezer/2'],
  ['site/hall site/hall/door', 'hall hall/door'],
  ['site/hall', 'hall'],
  ['a/x b/y', 'a/x b/y'],
])('%s are called %s', (topics, names) => {
  expect(distinctParts(topics.split(' '))).toEqual(names.split(' '));
});
