import { describe, expect, test } from 'vitest';
import { SQLITE, useStores } from '../engines.fixture.js';

const SECOND = 1000;
const MINUTE = 60 * SECOND;
const HOUR = 60 * MINUTE;
const DAY = 24 * HOUR;
const START = Date.UTC(2026, 2, 1);
const THE_DAY = { since: START, until: START + DAY, step: '1d', now: START + 9 * DAY };

const open = useStores(SQLITE);
const every = (ms: number, values: any[], from = START) =>
  values.map((value, i): [number, any] => [from + i * ms, value]);

describe.for(['the journal', 'chunks'])('readings in %s', (place) => {
  async function storeOf(samples: [number, any][], options?: any) {
    const { store } = await open(options);
    await store.append(samples.map(([time, value]) => ({ topic: 't', field: '', time, value })));
    if (place === 'chunks') await store.compact();
    return store;
  }
  const seriesOf = async (samples: [number, any][], query: any) =>
    (await (await storeOf(samples)).query(query)).series[0] as any;

  test.for([
    ['a reset', [400, 40, 41], [400, 400, 400, 40, 40, 40, 41]],
    ['a glitch', [400, 40, 401], [400, 400, 400, 40, 40, 40, 401]],
  ] as const)('a step ahead of the present has the value before it, around %s', async (row) => {
    const query = { ...THE_DAY, step: '1h', kind: 'counter', now: START };
    const { points } = await seriesOf(every(3 * HOUR, [...row[1]]), query);
    expect(points.map(({ last }: any) => last)).toEqual(row[2]);
  });

  test('weighs a burst of readings by its time', async () => {
    const burst = every(2 * SECOND, [...Array(300).fill(2000), 0], START + 10 * HOUR + MINUTE);
    const { points } = await seriesOf([...every(HOUR, Array(24).fill(0)), ...burst], THE_DAY);
    expect(points[0].weightedMean).toBeCloseTo(13.889, 3);
    expect(points[0]).toMatchObject({ count: 325, min: 0, max: 2000, first: 0, last: 0 });
    expect(points[0].mean).toBeCloseTo(1846.15, 2);
  });

  test.for([
    ['a glitch', [100, 101, 0, 102, 103], 3],
    ['a reset', [100, 101, 1, 2], 3],
    ['a dip', [100, 99, 100, 101], 1],
    ['a reset at the very end', [100, 101, 4], 5],
    ['two resets in a row', [100, 50, 10, 12], 62],
  ] as const)('counts the increase across %s', async ([, values, increase]) => {
    const { points } = await seriesOf(every(MINUTE, [...values]), { ...THE_DAY, kind: 'counter' });
    expect(points.map((point: any) => point.increase)).toEqual([increase]);
  });

  test('gives increases that add up, wherever a range is cut', async () => {
    const store = await storeOf(every(MINUTE, [100, 99, 98, 101, 0, 102, 3, 4]));
    const increase = async (since: number, until: number) =>
      (await store.query({ since, until, step: 'all', kind: 'counter' })).series[0]!.points[0]!
        .increase!;
    for (let cut = START + 20 * SECOND; cut < START + 8 * MINUTE; cut += 20 * SECOND)
      expect((await increase(START, cut)) + (await increase(cut, START + HOUR))).toBeCloseTo(6, 9);
  });

  test('has 23 hours in the day on which Berlin changes its clocks', async () => {
    const { points } = await seriesOf(every(HOUR, [...Array(800).keys()]), {
      since: Date.parse('2026-03-28T00:00+01:00'),
      until: Date.parse('2026-03-31T00:00+02:00'),
      step: '1d',
      zone: 'Europe/Berlin',
      kind: 'counter',
    });
    expect(points.map((point: any) => point.increase)).toEqual([24, 23, 24]);
  });

  test('holds a state from before the range', async () => {
    const range = { since: START + 2 * HOUR, until: START + 3 * HOUR, step: '1h' };
    expect(await seriesOf([[START, 'ON']], range)).toEqual({
      topic: 't',
      field: '',
      kind: 'state',
      before: { time: START, value: 'ON' },
      points: [{ time: range.since, count: 0, last: 'ON', states: { ON: HOUR } }],
    });
  });

  test('times a short state, whatever its text', async () => {
    const { points } = await seriesOf(every(10 * SECOND, ['OFF', '__proto__', 'OFF']), THE_DAY);
    expect(Object.entries(points[0].states)).toEqual([
      ['OFF', DAY - 10_000],
      ['__proto__', 10_000],
    ]);
  });

  test('holds a number for maxHoldMs, and never past the present', async () => {
    const store = await storeOf([[START, 5]]);
    const hours = async (query: any) =>
      (await store.query({ until: START + 9 * DAY, step: '1h', ...query })).series[0]!.points
        .length;
    expect(await hours({ now: START + 9 * DAY })).toBe(25);
    expect(await hours({ now: START + 9 * DAY, maxHoldMs: () => 90 * MINUTE })).toBe(2);
    expect(await hours({ now: START + 3 * HOUR })).toBe(3);
  });

  test('runs from the first reading to the present by default', async () => {
    const store = await storeOf(every(HOUR, [1, 2]));
    const range = { since: START, until: START + DAY, step: '2m' };
    expect(await store.query({ now: START + DAY })).toMatchObject(range);
    expect((await store.query({ now: START })).until).toBe(START + HOUR + 1);
    expect((await store.query({ until: START - 1 })).series[0]!.points).toEqual([]);
  });

  test.for([0.1, Number.MAX_VALUE, -3.4e38])('gives %d as the mean of itself', async (value) => {
    const { points } = await seriesOf(every(MINUTE, Array(1440).fill(value)), THE_DAY);
    expect(points[0]).toMatchObject({ mean: value, weightedMean: value });
  });

  test('refuses more points than maxPoints', async () => {
    const store = await storeOf(every(SECOND, Array(11).fill(1)), { maxPoints: 10 });
    const error = { code: 'SERIES_QUERY_TOO_LARGE', message: expect.stringMatching(/10 points/) };
    for (const step of ['raw', '1s']) {
      const { series } = await store.query({ step, since: START, until: START + 10 * SECOND });
      expect(series[0]!.points.length).toBe(10);
      await expect(store.query({ step, until: START + 11 * SECOND })).rejects.toMatchObject(error);
    }
    await expect(store.query({ step: '1ms', since: -Infinity })).rejects.toMatchObject(error);
  });
});

test('answers whole hours and days from summaries, and refuses past maxValuesRead', async () => {
  const { store } = await open({ maxValuesRead: 500 });
  const samples = every(MINUTE, [...Array(14 * 1440).keys()]);
  await store.append(samples.map(([time, value]) => ({ topic: 't', field: '', time, value })));
  await store.compact();
  const range = { since: START, until: START + 14 * DAY, now: START + 14 * DAY };
  for (const kind of ['number', 'counter'] as const) {
    const { series } = await store.query({ ...range, kind, step: '12h' });
    expect(series[0]!.points[1]).toMatchObject({ count: 720, min: 720, max: 1439, mean: 1079.5 });
  }
  // Each day is read by its hours, and each of those counts once.
  const local = await store.query({ ...range, step: '1d', zone: 'Europe/Berlin' });
  expect(local.series[0]!.points[1]).toMatchObject({ count: 1440 });
  await expect(store.query({ ...range, step: '30min' })).rejects.toThrow(/reads over 500 values/);
});

test('counts the different states of a step as points', async () => {
  const { store } = await open({ maxPoints: 3 });
  await store.append([...'abcde'].map((value, time) => ({ topic: 't', field: '', time, value })));
  const { series } = await store.query({ step: 'all', until: 4 });
  expect(series[0]!.points[0]!.states).toEqual({ a: 1, b: 1, c: 1, d: 1 });
  await expect(store.query({ step: 'all', until: 5 })).rejects.toThrow(/over 3 points/);
});

test('refuses more series than maxSeries', async () => {
  const { store } = await open({ maxSeries: 2 });
  await store.append(['a', 'b', 'c'].map((field) => ({ topic: 't', field, time: 0, value: 1 })));
  await expect(store.query({})).rejects.toThrow(/selects over 2 fields/);
  expect((await store.query({ where: (_, field) => field !== 'b' })).series.length).toBe(2);
});

test.for([
  [{ zone: 'Mars/Olympus' }, /no zone "Mars\/Olympus"/],
  [{ zone: '2026-01-01T00:00Z' }, /no zone/],
  [{ since: 2, until: 1 }, /since must not be later/],
  [{ since: new Date() }, /since is a time in milliseconds/],
  [{ kind: 'gauge' }, /kind is number, counter or state/],
  [{ maxHoldMs: NaN }, /maxHoldMs is a number/],
  [{ topic: 7 }, /are strings/],
] as const)('refuses the query %j', async ([query, message]) => {
  const { store } = await open();
  await store.append([{ topic: 't', field: '', time: 0, value: 1 }]);
  await expect(store.query(query as any)).rejects.toMatchObject({
    code: 'INVALID_OPTION',
    message: expect.stringMatching(message),
  });
});
