import { expect, test } from 'vitest';
import { Refresher } from './refresh.js';

const iso = (minute) => new Date(minute * 60_000).toISOString();

/** A gateway with one chart of ten minutes, which sends the last two of them in a refresh. */
function simulate() {
  const site = { now: 100, revision: 1, topics: ['a'], readAt: undefined, wholeAnswers: 0 };
  const answer = (after) => {
    const from = after ? Date.parse(after) / 60_000 - 2 : site.now - 10;
    const points = Array.from({ length: site.now - from }, (_, i) => ({
      time: iso(from + i),
      last: from + i,
    }));
    const chart = {
      since: iso(site.now - 10),
      until: iso(site.now),
      stepMs: 60_000,
      after: after && iso(from),
    };
    const series = site.topics.map((topic) => ({
      topic,
      field: '',
      time: iso(site.readAt ?? site.now),
      points,
    }));
    const dashboard = { revision: site.revision };
    return {
      version: 1,
      complete: true,
      time: iso(site.now),
      dashboard,
      panels: [{ chart, series }],
    };
  };
  const refresher = new Refresher();
  const next = () => refresher.next(async (after) => (after || site.wholeAnswers++, answer(after)));
  return { site, next };
}

test('the newest steps join those that it has, and old ones are dropped', async () => {
  const { site, next } = simulate();
  let answer = await next();
  for (; site.now < 200; answer = await next()) site.now++;
  expect(answer.panels[0].series[0].points.map(({ last }) => last)).toEqual(
    Array.from({ length: 11 }, (_, i) => 189 + i),
  );
  expect(site.wholeAnswers).toBe(1);
});

test.each([
  ['the dashboard is saved', { revision: 2 }],
  ['a topic appears', { topics: ['a', 'b'] }],
  ['a reading comes late', { readAt: 95 }],
  ['the clock is set back', { now: 50 }],
])('asks for the whole history when %s', async (_, change) => {
  const { site, next } = simulate();
  await next();
  Object.assign(site, change);
  await next();
  expect(site.wholeAnswers).toBe(2);
});
