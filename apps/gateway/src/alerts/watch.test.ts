import fc from 'fast-check';
import { expect, test } from 'vitest';
import { propertyTest } from '../../../../tools/fuzz/index.js';
import { toCondition } from './condition.js';
import { LATE_MS, Watch } from './watch.js';

const SECOND = 1000;
const START = Date.UTC(2026, 0, 1);

function watching(alert: any) {
  const told: string[] = [];
  const watch = new Watch(toCondition(alert), START, {
    onChange() {},
    onTransition: ({ topic, state, since }) =>
      told.push(`${topic} ${state} ${(since - START) / SECOND}`),
  });
  const of = (topic: string, at: number) => watch.topics.get(topic) ?? watch.add(topic, at);
  return {
    watch,
    told,
    send(topic: string, value: any, second: number, ageMs?: number) {
      const at = START + second * SECOND;
      if (alert.silentFor) return watch.hear(of(topic, at), at, value);
      const reading = { value, time: at - (ageMs ?? 0), atArrival: ageMs === undefined };
      watch.read(of(topic, at), reading, at);
    },
    until: (second: number) => watch.advance(START + second * SECOND),
    outage: (from: number, to: number) => watch.excuse((to - from) * SECOND, START + to * SECOND),
  };
}

const TOPIC = fc.constantFrom('a', 'b', 'c');
const FOR = fc.constantFrom(0, 1, 3, 8);
const withFor = (seconds: number) => (seconds > 0 ? { for: `${seconds}s` } : {});

// The model knows no deadlines: it looks at every topic in every second, and counts.
propertyTest('a threshold fires and resolves as in a model that counts seconds', (check) => {
  const reading = fc.record({
    topic: TOPIC,
    value: fc.oneof({ arbitrary: fc.integer({ min: 0, max: 9 }), weight: 9 }, fc.constant('n/a')),
    ageMs: fc.constantFrom(undefined, undefined, 0, 2500, LATE_MS, LATE_MS + 1, -4000),
  });
  const second = fc.record({ readings: fc.array(reading, { maxLength: 2 }), looks: fc.boolean() });
  const kinds = fc.constantFrom(
    { alert: { above: 5 }, fires: (v: any) => v > 5, clears: (v: any) => v <= 5 },
    { alert: { above: 5, clearAt: 2 }, fires: (v: any) => v > 5, clears: (v: any) => v <= 2 },
    { alert: { below: 4, clearAt: 7 }, fires: (v: any) => v < 4, clears: (v: any) => v >= 7 },
    { alert: { equals: '3' }, fires: (v: any) => v === 3, clears: (v: any) => v !== 3 },
    { alert: { equals: 'n/a' }, fires: (v: any) => v === 'n/a', clears: (v: any) => v !== 'n/a' },
  );
  const seconds = fc.array(second, { minLength: 20, maxLength: 60 });
  return check(
    fc.property(kinds, FOR, seconds, ({ alert, fires, clears }, forSeconds, story) => {
      const { watch, told, send, until } = watching({ ...alert, ...withFor(forSeconds) });
      const model = new Map<string, { state: string; held: number; latest: number }>();
      const expected: string[] = [];
      story.forEach(({ readings, looks }, now) => {
        const enter = (topic: string, state: string) => {
          const each = model.get(topic)!;
          if ([state, each.state].includes('firing')) expected.push(`${topic} ${state} ${now}`);
          Object.assign(each, { state, held: 0 });
        };
        for (const [topic, each] of model)
          if (each.state === 'pending' && ++each.held === forSeconds) enter(topic, 'firing');
        for (const { topic, value, ageMs } of readings) {
          send(topic, value, now, ageMs);
          if (!model.has(topic)) model.set(topic, { state: 'ok', held: 0, latest: -Infinity });
          const each = model.get(topic)!;
          const time = now * SECOND - (ageMs ?? 0);
          if (ageMs !== undefined && (ageMs > LATE_MS || time < each.latest)) continue;
          each.latest = Math.min(time, now * SECOND);
          if (each.state === 'firing' ? clears(value) : each.state === 'pending' && !fires(value)) {
            if (value !== 'n/a' || 'equals' in alert) enter(topic, 'ok');
          } else if (each.state === 'ok' && fires(value))
            enter(topic, forSeconds > 0 ? 'pending' : 'firing');
        }
        // A reader that lags looks at the clock less often, and must come to the same.
        if (!looks && now < story.length - 1) return;
        until(now);
        for (const [topic, { state }] of model) expect(watch.topics.get(topic)!.state).toBe(state);
        expect(told.toSorted()).toEqual(expected.toSorted());
      });
    }),
    { runs: 300 },
  );
});

propertyTest(
  'silence fires as in a model that counts the seconds in which it listened',
  (check) => {
    const second = fc.oneof(
      { arbitrary: fc.constant({}), weight: 12 },
      { arbitrary: fc.record({ heard: TOPIC }), weight: 4 },
      fc.record({ downFor: fc.integer({ min: 1, max: 30 }) }),
    );
    const seconds = fc.array(second, { minLength: 30, maxLength: 90 });
    return check(
      fc.property(FOR, seconds, (forSeconds, story: any[]) => {
        const { watch, told, send, until, outage } = watching({
          silentFor: '5s',
          ...withFor(forSeconds),
        });
        const model = new Map<string, { quiet: number; outages: number; isFiring: boolean }>();
        const expected: string[] = [];
        let now = 0;
        for (const { heard, downFor } of story) {
          if (downFor) {
            outage(now, (now += downFor));
            for (const each of model.values()) if (each.outages++ === 0) each.quiet = 0;
          }
          if (heard) {
            send(heard, 1, now);
            if (model.get(heard)?.isFiring) expected.push(`${heard} ok ${now}`);
            model.set(heard, { quiet: 0, outages: 0, isFiring: false });
          }
          until(++now);
          for (const [topic, each] of model) {
            if (!each.isFiring && ++each.quiet === 5 + forSeconds) {
              each.isFiring = true;
              expected.push(`${topic} firing ${now}`);
            }
            expect(watch.topics.get(topic)!.state === 'firing').toBe(each.isFiring);
          }
        }
        expect(told.toSorted()).toEqual(expected.toSorted());
      }),
      { runs: 300 },
    );
  },
);

test('a device that falls silent stays firing', () => {
  const { told, send, until } = watching({ above: 8, for: '1m' });
  send('freezer', 9, 0);
  until(365 * 86_400);
  expect(told).toEqual(['freezer firing 60']);
});

test('of the values from before its start, an alert judges only the last, at its start', () => {
  const { told, send, until } = watching({ above: 8, for: '10s' });
  send('cooled', 9, -100);
  send('cooled', 7, -50);
  send('warm', 9, -100);
  until(-1);
  expect(told).toEqual([]);
  until(60);
  expect(told).toEqual(['warm firing 10']);
});

test('silence is pending while `for` runs, and a message then wakes nobody', () => {
  const { watch, told, send, until } = watching({ silentFor: '5s', for: '5s' });
  send('door', 1, 0);
  until(7);
  expect(watch.topics.get('door')).toMatchObject({ state: 'pending', since: START + 5000 });
  send('door', 1, 8);
  until(12);
  expect([watch.topics.get('door')!.state, told]).toEqual(['ok', []]);
});

test('an alert goes on working when the clock is set back', () => {
  const { watch, told, send, until } = watching({ above: 8, for: '10s' });
  send('pending', 9, 0, 0);
  send('fine', 7, 0, 0);
  watch.rewind(START - 3600 * SECOND);
  send('fine', 9, -3599, 0);
  until(-3500);
  expect(told).toEqual(['pending firing -3590', 'fine firing -3589']);
});
