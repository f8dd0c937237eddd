import { matchesTopic } from '@ferrule/mqtt';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { propertyTest } from '../../../../tools/fuzz/index.js';
import { prefixOf } from '../readings/filters.js';
import { commonRights, covers, includes } from './rights.js';
import { matcherOf, scopeOf } from './topic-scope.js';

const LEVELS = ['a', 'ab', '', '$s'];
const longer = (topics: string[]) => topics.flatMap((t) => LEVELS.map((level) => `${t}/${level}`));
// Every topic of up to four levels, with one that no filter names.
const TOPICS = [[...LEVELS, 'other']]
  .flatMap((one) => [one, longer(one), longer(longer(one)), longer(longer(longer(one)))].flat())
  .filter(Boolean);
const filter = fc
  .tuple(fc.array(fc.constantFrom(...LEVELS, '+'), { maxLength: 3 }), fc.boolean())
  .map(([levels, isOpen]) => [...levels, ...(isOpen ? ['#'] : [])].join('/'))
  .filter(Boolean);
const filters = fc.array(filter, { maxLength: 4 });
const allowed = (topics: readonly string[], topic: string) =>
  topics.some((own) => own === '#' || matchesTopic(own, topic));

propertyTest('a scope has exactly the topics that are both asked for and allowed', (check) =>
  check(
    fc.property(filters, fc.option(filter, { nil: undefined }), (topics, asked) => {
      const scope = scopeOf({ topics }, asked);
      const wanted = TOPICS.filter(
        (topic) => allowed(topics, topic) && (asked === undefined || matchesTopic(asked, topic)),
      );
      expect(TOPICS.filter(matcherOf(scope))).toEqual(wanted);
      expect(wanted.every((topic) => topic.startsWith(prefixOf(scope.topic ?? '')))).toBe(true);
    }),
    { runs: 300 },
  ),
);

propertyTest(
  'common rights allow exactly what both do, and nothing is granted beyond the rights',
  (check) =>
    check(
      fc.property(filters, filters, (left, right) => {
        const [a, b] = [
          { role: 'admin', topics: left },
          { role: 'viewer', topics: right },
        ] as const;
        const common = commonRights(a, b);
        const ofB = TOPICS.filter((topic) => allowed(right, topic));
        const both = ofB.filter((topic) => allowed(left, topic));
        expect(TOPICS.filter((topic) => covers(common, topic))).toEqual(both);
        expect(common.role).toBe('viewer');
        if (includes(a, b)) expect(both).toEqual(ofB);
      }),
      { runs: 300 },
    ),
);

test('searches no further than the start that the allowed filters share', () => {
  const topics = ['plant/1/#', 'plant/2/+'];
  expect(scopeOf({ topics }, undefined)).toEqual({ topic: 'plant/#', within: topics });
  expect(scopeOf({ topics }, '+/1/level')).toEqual({ topic: 'plant/1/level' });
});
