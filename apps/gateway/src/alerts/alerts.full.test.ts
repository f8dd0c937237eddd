import { expect, test } from 'vitest';
import { GATEWAY } from '../access/principal.js';
import { alertRoutes } from '../api/alerts.js';
import { HOUR, iso, onEachEngine } from '../readings/readings.fixture.js';
import { openStorage } from '../storage/open-storage.js';
import { eventually, startAlerts } from './alerts.fixture.js';

const WARM = { topic: 'freezer/+', field: '/t', above: -15, notify: ['hook'] };

onEachEngine((place) => {
  test('keeps a state for each topic, and tells a webhook of each change once', async () => {
    const { put, tell, states, addHook, get, send } = await startAlerts(await place());
    const hook = await addHook();
    await tell('freezer/old', { t: -20 });
    await put('alerts/warm', { ...WARM, clearAt: -18 });
    await tell('freezer/new', { t: -20 }, { t: -14 }, { t: -10 }, { t: 'unavailable' }, { t: -17 });
    await tell('oven/1', { t: 200 });
    await eventually(() => expect(hook.told()).toEqual(['freezer/new firing']));
    expect(await states('warm')).toEqual({ 'freezer/old': 'ok', 'freezer/new': 'firing' });
    const [notice] = hook.notices();
    expect(notice).toEqual({
      ...{ id: expect.stringMatching(/^\w{32}$/), time: expect.any(String) },
      ...{ alert: 'warm', state: 'firing', topic: 'freezer/new', field: '/t', value: -14 },
    });
    const got = await get('/api/alerts/warm');
    const state = { topic: 'freezer/new', state: 'firing', since: notice.time, value: -17 };
    expect(got.states[0]).toEqual(state);
    expect(await get('/api/alerting/firing?topic=freezer/%2B')).toMatchObject({
      count: 1,
      firing: [{ alert: 'warm', topic: 'freezer/new', since: notice.time }],
    });
    expect(await get('/api/alerting/firing?topic=oven/1')).toEqual({ count: 0, firing: [] });

    // What was got can be put back, and an edit does not fire again.
    await put('alerts/warm', { ...got, above: -16 });
    await tell('freezer/new', { t: -18 });
    await eventually(() => expect(hook.told()).toHaveLength(2));
    expect(hook.notices()[1]).toMatchObject({ state: 'resolved', value: -18 });
    expect(hook.notices()[1].id).not.toBe(notice.id);

    await send('DELETE', '/api/topics?topic=freezer/old');
    await eventually(async () => expect(await states('warm')).toEqual({ 'freezer/new': 'ok' }));
    await tell('freezer/new', { t: 0 });
    await eventually(() => expect(hook.told()).toHaveLength(3));
    await send('DELETE', '/api/alerts/warm');
    await eventually(async () => expect((await get('/api/alerting/firing')).count).toBe(0));
  });

  test('a muted topic is told when the mute ends, if it has changed by then', async () => {
    const { put, tell, states, addHook, get, send } = await startAlerts(await place());
    const hook = await addHook();
    await put('alerts/warm', WARM);
    const mute = (topic: string, until: string | null) =>
      send('POST', '/api/alerts/warm/mute', { topic, until });
    for (const topic of ['freezer/1', 'freezer/2']) await mute(topic, iso(Date.now() + HOUR));
    await tell('freezer/1', { t: 0 });
    await tell('freezer/2', { t: 0 }, { t: -20 });
    await tell('freezer/3', { t: 0 });
    await eventually(() => expect(hook.told()).toEqual(['freezer/3 firing']));
    expect(await states('warm')).toMatchObject({ 'freezer/1': 'firing' });
    expect((await get('/api/alerts')).alerts[0].mutes).toHaveLength(2);
    await mute('freezer/2', null);
    await mute('freezer/1', iso(Date.now() + 300));
    await eventually(() => expect(hook.told()).toEqual(['freezer/3 firing', 'freezer/1 firing']));
    expect(await mute('oven', iso(Date.now() + HOUR))).toMatchObject({ status: 400 });
  });
});

test('`for` and silence run out without a message, and silence resolves nothing', async () => {
  const { put, tell, states, addHook } = await startAlerts();
  const hook = await addHook();
  await put('alerts/open', { topic: 'door/+', equals: 'OPEN', for: '0.5s', notify: ['hook'] });
  await put('alerts/long', { topic: 'door/+', equals: 'OPEN', for: '1h', notify: ['hook'] });
  await put('alerts/gone', { topic: 'door/+', silentFor: '1s', notify: ['hook'] });
  await put('alerts/never', { topic: 'unborn', silentFor: '1s' });
  await tell('door/1', 'OPEN');
  const told = () => hook.notices().map(({ alert, state }) => `${alert} ${state}`);
  await eventually(() => expect(told().sort()).toEqual(['gone firing', 'open firing']));
  expect(await states('open')).toEqual({ 'door/1': 'firing' });
  expect(await states('long')).toEqual({ 'door/1': 'pending' });
  await eventually(async () => expect(await states('never')).toEqual({ unborn: 'firing' }));
  await tell('door/1', 'CLOSED');
  await eventually(() =>
    expect(told().slice(2, 4).sort()).toEqual(['gone resolved', 'open resolved']),
  );
});

test("the gateway's downtime is not a device's silence", async () => {
  const first = await startAlerts();
  await first.tell('pump', 1);
  await first.put('alerts/gone', { topic: '+', silentFor: '1h' });
  await eventually(async () => expect(await first.states('gone')).toEqual({ pump: 'ok' }));
  await first.close();
  // Shortened only now, so that it cannot run out while the first gateway closes.
  const storage = await openStorage({ dataDir: first.dataDir });
  const shorter = { topic: '+', silentFor: '2.5s', notify: [] };
  await alertRoutes(storage).store.save({ by: GATEWAY, name: 'gone' }, () => shorter);
  await storage.close();
  const startedAt = Date.now();
  const { get } = await startAlerts({ dataDir: first.dataDir });
  const stateOf = async () => (await get('/api/alerts/gone')).states[0];
  await eventually(async () => expect((await stateOf()).state).toBe('firing'));
  expect(Date.parse((await stateOf()).since)).toBeGreaterThanOrEqual(startedAt + 2500);
});

test('late readings and those of a repair wake nobody, and show in the look back', async () => {
  const { put, tell, states, addHook, get, send, values } = await startAlerts();
  const hook = await addHook();
  const ago = (hours: number) => iso(Math.floor(Date.now() / HOUR - hours) * HOUR);
  const [start, crossed, fired, cleared] = [ago(30), ago(9), ago(7), ago(5)];
  await put('alerts/warm', WARM);
  const history = [
    [start, -20],
    [ago(20), -5],
    [ago(19), -20],
    [crossed, -9],
    [cleared, -20],
  ];
  await tell('freezer/1', ...history.map(([time, t]) => ({ time, t })));
  await tell('freezer/2', { time: ago(3), t: 5 });
  await tell('freezer/3', { t: -20 });
  expect(await values('freezer/3')).toEqual({ '/t': [-20] });
  await put('rules/off', { topic: 'freezer/3', fields: { '/t': { offset: 100 } } });
  expect(await values('freezer/3')).toEqual({ '/t': [80] });
  await tell('freezer/4', { t: 5 });
  await eventually(() => expect(hook.told()).toEqual(['freezer/4 firing']));
  expect(await states('warm')).toMatchObject({ 'freezer/2': 'ok', 'freezer/3': 'ok' });
  expect((await get('/api/alerts/warm')).states[1]).toMatchObject({ isLate: true });

  const alert = { ...WARM, topic: 'freezer/1', for: '2h' };
  expect(await send('POST', '/api/alerting/look-back', alert)).toMatchObject({
    count: 1,
    topicCount: 1,
    isPartial: false,
    firings: [{ topic: 'freezer/1', since: fired, until: cleared, value: -9 }],
  });
  const silence = { topic: 'freezer/1', field: '/t', silentFor: '9.5h' };
  const { firings } = await send('POST', '/api/alerting/look-back', silence);
  expect(firings.map(({ until }: any) => until)).toEqual([crossed, history[1]![0]]);
});

test('a new alert judges the value that holds, and refuses what makes no sense', async () => {
  const { put, tell, states, send } = await startAlerts();
  await tell('tank', 3);
  await put('alerts/low', { topic: 'tank', below: 5 });
  await eventually(async () => expect(await states('low')).toEqual({ tank: 'firing' }));
  for (const [given, reason] of [
    [{}, 'one of above, below, equals and silentFor'],
    [{ above: 1, below: 0 }, 'below: it does not go with above'],
    [{ above: 1, clearAt: 2 }, 'clearAt: expected at most 1'],
    [{ below: 1, clearAt: 0 }, 'clearAt: expected at least 1'],
    [{ equals: 'ON', clearAt: 2 }, 'clearAt: it goes with above or below'],
    [{ silentFor: 'soon' }, 'silentFor: expected a duration'],
    [{ above: 1, for: '2y' }, 'for: expected a duration'],
    [{ above: 1, field: 'temp' }, 'field: '],
    [{ above: 1, topic: 'a/#/b' }, 'topic: expected an MQTT filter'],
    [{ above: 1, notify: ['nobody'] }, 'there is no channel named nobody'],
    [{ abvoe: 1 }, 'abvoe'],
  ] as const) {
    expect(await send('PUT', '/api/alerts/bad', { topic: 'tank', ...given })).toMatchObject({
      status: 400,
      error: expect.stringContaining(reason),
    });
  }
});

test("everybody sees their own topics' share, and an alert has its maker's rights", async () => {
  const { put, tell, states, addHook, addUser, get, send } = await startAlerts();
  const hook = await addHook();
  const ann = await addUser('ann', 'operator', ['freezer/#']);
  const bob = await addUser('bob', 'viewer', ['freezer/1']);
  await put('alerts/oven', { topic: 'oven', above: 0 });
  expect(await ann.send('PUT', '/api/alerts/warm', WARM)).toMatchObject({ status: 200 });
  for (const topic of ['freezer/1', 'freezer/2']) await tell(topic, { t: 0 });
  await tell('oven', 200);
  await eventually(async () => expect((await get('/api/alerting/firing')).count).toBe(3));

  const lookBack = { ...WARM, topic: '#' };
  for (const answer of [
    await bob.send('GET', '/api/alerts'),
    await bob.send('GET', '/api/alerts/warm'),
    await bob.send('GET', '/api/alerting/firing'),
    await bob.send('GET', '/api/alerting/states?alert=warm'),
    await bob.send('POST', '/api/alerting/look-back', lookBack),
  ]) {
    expect(JSON.stringify(answer)).toMatch(/freezer\/1|"firing":1/);
    expect(JSON.stringify(answer)).not.toMatch(/freezer\/2|oven|"firing":2|"count":[23]/);
  }
  const mute = { until: iso(Date.now() + HOUR) };
  const refusals = [
    await bob.send('PUT', '/api/alerts/own', { ...WARM, topic: 'freezer/1' }),
    await bob.send('POST', '/api/alerts/warm/mute', { ...mute, topic: 'freezer/1' }),
    await ann.send('PUT', '/api/alerts/wide', { ...WARM, topic: '#' }),
    await ann.send('PUT', '/api/alerts/oven', WARM),
    await ann.send('GET', '/api/channels'),
    await ann.send('POST', '/api/channels/hook/test'),
    await ann.send('POST', '/api/alerts/oven/mute', mute),
    await ann.send('DELETE', '/api/alerts/oven'),
  ];
  expect(refusals.map(({ status }) => status)).toEqual([403, 403, 403, 403, 403, 403, 404, 404]);

  await send('PATCH', '/api/users/ann', { topics: ['freezer/1'] });
  for (const topic of ['freezer/2', 'freezer/1']) await tell(topic, { t: -20 });
  await eventually(() => expect(hook.told().slice(2)).toEqual(['freezer/1 resolved']));
  expect(await states('warm')).toEqual({ 'freezer/1': 'ok' });
  await send('DELETE', '/api/users/ann');
  await eventually(async () =>
    expect(await get('/api/alerts/warm')).toMatchObject({ problem: 'no-rights', states: [] }),
  );
});
