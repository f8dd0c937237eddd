import fc from 'fast-check';
import { expect, test } from 'vitest';
import { propertyTest } from '../../../../tools/fuzz/index.js';
import { isValidFilter, matchesTopic } from '../index.js';
import { TopicTree } from './tree.js';

test.each([
  ['a/#', 'a', true],
  ['a/#', 'a/b/c', true],
  ['a/+', 'a/', true],
  ['a/+', 'a', false],
  ['+/+', '/é ü', true],
  ['+', 'a/b', false],
  ['a', 'A', false],
  ['#', '$SYS/x', false],
  ['+/x', '$SYS/x', false],
  ['$SYS/#', '$SYS/x', true],
  ['a/#', 'a/+/b', true],
  ['a/+', 'a/#', false],
])('%s matches %s: %s', (filter, topic, expected) => {
  expect(matchesTopic(filter, topic)).toBe(expected);
});

test('knows a valid filter', () => {
  expect(['#', '+', '/', 'a/+/#', '/'.repeat(255)].filter((each) => !isValidFilter(each))).toEqual(
    [],
  );
  const invalid = [
    '',
    'a#',
    '#/a',
    'a+',
    '+a',
    'a\0',
    '\ud800',
    '/'.repeat(256),
    'é'.repeat(40_000),
  ];
  expect(invalid.filter(isValidFilter)).toEqual([]);
});

propertyTest(
  'the tree finds what matchesTopic does, in both directions and after deletions',
  async (check) => {
    const name = (...levels: string[]) =>
      fc
        .array(fc.constantFrom(...levels), { minLength: 1, maxLength: 4 })
        .map((each) => each.join('/'));
    const topic = name('a', 'b', '', '$s');
    const filter = name('a', 'b', '', '$s', '+', '#').filter(isValidFilter);
    const treeOf = (names: string[]) => {
      const tree = new TopicTree<string>();
      for (const each of names) tree.set(each, each);
      for (const each of names.splice(0, 2)) tree.delete(each);
      return tree;
    };
    const property = fc.property(
      fc.uniqueArray(filter),
      fc.uniqueArray(topic),
      filter,
      topic,
      (filters, topics, f, t) => {
        expect(treeOf(filters).matchingTopic(t).sort()).toEqual(
          filters.filter((each) => matchesTopic(each, t)).sort(),
        );
        expect([...treeOf(topics).matchingFilter(f)].flat().sort()).toEqual(
          topics.filter((each) => matchesTopic(f, each)).sort(),
        );
      },
    );
    await check(property, { runs: 2000 });
  },
);
