import { expect, test } from 'vitest';
import { HOUR, iso } from '../readings/readings.fixture.js';
import { buffered, startDashboards, value } from './dashboards.fixture.js';

const MINUTE = 60_000;

test('saves a dashboard, refuses to overwrite a newer one, and names what is wrong', async () => {
  const { send, put } = await startDashboards();
  const { status, ...first } = await put('hall', [value('a')], { revision: 0 });
  const second = await put('hall', [value('b')], { revision: first.revision });
  expect(await send('PUT', '/api/dashboards/hall', { ...first, title: 'Mine' })).toMatchObject({
    status: 409,
    error: expect.stringContaining('changed by admin'),
  });
  expect(await send('GET', '/api/dashboards/hall')).toEqual(second);

  const refusalOf = async (body: object) => (await send('PUT', '/api/dashboards/x', body)).error;
  const gauge = { type: 'gauge', topic: 'a', min: 5, max: 5 };
  expect(await refusalOf({ panels: [gauge] })).toBe('panels.0.max: expected more than min.');
  expect(await refusalOf({ panels: [value('a/#')] })).toMatch(
    /^panels.0.topic: .* without \+ or #/,
  );
  expect(await refusalOf({ panels: [value('a', { field: 't' })] })).toMatch(/JSON Pointer/);
  expect(await refusalOf({ panels: [value('a', { x: 9, width: 4 })] })).toMatch(/at most 12/);
  expect(await refusalOf({ panels: Array(101).fill(value('a')) })).toMatch(/^panels: .*100/);
  expect(await refusalOf({ range: '11y' })).toMatch(/^range: expected a duration/);
  expect((await send('GET', '/api/dashboards')).dashboards).toHaveLength(1);
});

test('bars are whole local days and months, of a meter that no rule calls a counter', async () => {
  const { tell, panel } = await startDashboards();
  const start = Date.parse('2026-02-26T00:00Z');
  const hours = Array.from({ length: 24 * 40 }, (_, hour) => hour);
  await tell('meter', buffered(hours.map((hour) => [start + hour * HOUR, { kWh: 500 + hour }])));
  const bars = async (per: string | undefined, since: string, until: string) => {
    const view = { since, until, zone: 'Europe/Berlin' };
    const { series } = await panel({ type: 'bars', topic: 'meter', field: '/kWh', per }, view);
    return series[0].points.map(({ time, increase }: any) => [time, Math.round(increase)]);
  };
  expect(await bars(undefined, '2026-03-28T10:00Z', '2026-03-30T12:00Z')).toEqual([
    ['2026-03-27T23:00:00.000Z', 24],
    ['2026-03-28T23:00:00.000Z', 23],
    ['2026-03-29T22:00:00.000Z', 24],
  ]);
  expect((await bars(undefined, '2026-03-10T10:40Z', '2026-03-11T12:00Z'))[0]).toEqual([
    '2026-03-10T10:00:00.000Z',
    1,
  ]);
  expect(await bars('month', '2026-03-10T00:00Z', '2026-03-11T00:00Z')).toEqual([
    ['2026-02-28T23:00:00.000Z', 31 * 24 - 1],
  ]);
});

test('each panel gets what it shows', async () => {
  const { tell, panel } = await startDashboards();
  const now = Date.now();
  const every = (stepMs: number, end: number) =>
    buffered([4, 3, 2, 1, 0].map((back) => [end - back * stepMs, { t: back }]));
  await tell('slow', every(HOUR, now - 2 * HOUR));
  await tell('fast', every(MINUTE, now - 4 * MINUTE));
  await tell(
    'door',
    buffered([
      [now - 50 * MINUTE, { open: 1 }],
      [now - 20 * MINUTE, { open: 0 }],
    ]),
  );
  await tell('plug', { state: 'on' });
  await Promise.all(
    Array.from({ length: 201 }, (_, n) => tell(`room/${1000 + n}`, { t: n, h: '40 %' })),
  );

  const isStale = async (topic: string, staleAfter?: string) =>
    (await panel(value(topic, { field: '/t', staleAfter }))).series[0].isStale;
  expect([await isStale('slow'), await isStale('fast')]).toEqual([false, true]);
  expect([await isStale('slow', '1h'), await isStale('fast', '1h')]).toEqual([true, false]);

  const timeline = await panel({ type: 'timeline', series: [{ topic: 'door', field: '/open' }] });
  const openMs = timeline.series[0].points.map(({ states }: any) => states[1] ?? 0);
  expect(openMs.reduce((a: number, b: number) => a + b)).toBe(30 * MINUTE);

  const table = await panel({ type: 'table', topic: 'room/+', fields: ['/t', '/h'] });
  expect([table.series.length, table.isCut]).toEqual([400, true]);
  expect(table.series.slice(-2)).toMatchObject([
    { topic: 'room/1199', source: 0, value: 199 },
    { topic: 'room/1199', source: 1, value: 40, unit: '%' },
  ]);
  const lines = await panel({ type: 'lines', series: [{ topic: 'room/+', field: '/t' }] });
  expect([lines.series.length, lines.isCut]).toEqual([20, true]);

  const isOn = async (state: object) =>
    (await panel({ type: 'switch', topic: 'plug/set', on: '{"a":1}', off: '{}', state })).isOn;
  expect(await isOn({ topic: 'plug', field: '/state' })).toBe(true);
  expect(await isOn({ topic: 'plug', field: '/state', on: 'heat' })).toBe(false);
  expect(await isOn({ topic: 'silent' })).toBeUndefined();

  const chart = { type: 'lines', series: [{ topic: 'slow', field: '/t' }] };
  const view = { range: '24h', until: iso(now) };
  const [whole, newest] = [
    await panel(chart, view),
    await panel(chart, { ...view, after: iso(now - HOUR) }),
  ];
  const expected = whole.series[0].points.filter(({ time }: any) => time >= newest.chart.after);
  expect(newest.series[0].points).toEqual(expected);
  expect(expected.length).toBeGreaterThan(11);
  expect(expected.length).toBeLessThan(15);
});

test('a timeline of countless states is left out, and the series beside it is shown', async () => {
  const { tell, panel } = await startDashboards();
  const rows = Array.from({ length: 16_000 }, (_, n): [number, object] => [
    Date.now() - 20_000_000 + n * 1000,
    { n, on: 1 },
  ]);
  await tell('noisy', buffered(rows));
  const series = ['/n', '/on'].map((field) => ({ topic: 'noisy', field }));
  const shown = await panel({ type: 'timeline', series });
  expect(shown.isCut).toBe(true);
  expect(shown.series.map(({ points }: any) => points?.at(-1).last)).toEqual([undefined, '1']);
});

test('nobody sees, saves or shares beyond their role and topics', async () => {
  const { tell, put, addUser, complete } = await startDashboards();
  await Promise.all([tell('site/a/t', '1'), tell('site/b/t', '2')]);
  await put('all', [{ type: 'table', topic: 'site/#' }]);
  await put('b', [value('site/b/t')]);
  const ann = await addUser('ann', 'operator', ['site/a/#']);
  const vic = await addUser('vic', 'viewer');
  const topicsIn = async (...request: [string, string, object?]) =>
    (await complete(() => ann.send(...request))).panels[0].series.map(({ topic }: any) => topic);
  const statusOf = async (...request: [string, string, object?]) =>
    (await ann.send(...request)).status;

  expect((await ann.send('GET', '/api/dashboards')).dashboards).toMatchObject([{ name: 'all' }]);
  expect(await topicsIn('GET', '/api/dashboards/all/data')).toEqual(['site/a/t']);
  expect(await topicsIn('POST', '/api/panels', { panels: [value('site/b/t')] })).toEqual([]);
  expect(await statusOf('GET', '/api/dashboards/b/data')).toBe(404);
  expect(await statusOf('POST', '/api/dashboards/b/links')).toBe(404);
  expect(await statusOf('POST', '/api/dashboards/all/links')).toBe(403);
  expect(await statusOf('PUT', '/api/dashboards/all', {})).toBe(403);
  expect(await statusOf('DELETE', '/api/dashboards/all')).toBe(403);
  const command = { topic: 'site/a/set', on: '1', off: '0' };
  for (const panel of [
    value('site/b/t'),
    { type: 'alerts' },
    { type: 'lines', series: [{ topic: 'site/a/t' }, { topic: 'site/+/t' }] },
    { type: 'button', topic: 'site/b/set', payload: '1' },
    { type: 'switch', ...command, state: { topic: 'site/b/t' } },
  ])
    expect(await statusOf('PUT', '/api/dashboards/own', { panels: [panel] })).toBe(403);
  expect(await statusOf('PUT', '/api/dashboards/own', { panels: [value('site/a/t')] })).toBe(200);
  expect((await vic.send('PUT', '/api/dashboards/v', {})).status).toBe(403);
  expect((await vic.send('POST', '/api/dashboards/b/links')).status).toBe(403);
});
