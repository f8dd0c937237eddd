import { expect, test } from 'vitest';
import { start } from '../gateway.fixture.js';
import { PATIENCE, startReadings } from '../readings/readings.fixture.js';

const DASHBOARD = '/api/dashboards/Simulated%20site';

test('the demo has devices with a past, a full dashboard, and an alert that its button resolves', async () => {
  const first = await startReadings({ demo: true });
  const { get, send, publish, dataDir } = first;
  const users = (await get('/api/clients')).clients.map(({ user }: any) => user.split('-')[0]);
  expect(users.filter((user: string) => user !== 'admin')).toEqual(Array(4).fill('simulated'));
  const { panels } = await get(DASHBOARD);
  const find = (type: string) => panels.findIndex((panel: any) => panel.type === type);
  const data = async (type: string) =>
    (await get(`${DASHBOARD}/data?range=30d`)).panels[find(type)];
  const eventually = (read: () => unknown) => expect.poll(read, { ...PATIENCE, interval: 500 });
  expect(new Set(panels.map(({ type }: any) => type)).size).toBe(9);

  await eventually(async () => (await data('alerts')).alerts.firing).toMatchObject([
    { alert: 'Simulated freezer is warm', topic: 'simulated/freezer/3' },
  ]);
  await eventually(async () => (await data('bars')).series[0]?.points.length).toBe(31);
  const button = panels[find('button')];
  await publish(button.topic, button.payload);
  const { isOn } = await data('switch');
  await publish(panels[find('switch')].topic, isOn ? 'OFF' : 'ON');
  await eventually(async () => (await data('switch')).isOn).toBe(!isOn);
  await eventually(async () => (await data('alerts')).alerts.count).toBe(0);

  await send('PUT', DASHBOARD, { title: 'Mine' });
  const countPast = async (gateway: typeof first) => {
    const query = {
      field: '/level',
      step: 'all',
      until: new Date(startedAt - 3_600_000).toISOString(),
    };
    return (await gateway.series('simulated/water-tank/status', query))[0].points[0].count;
  };
  const startedAt = Date.now();
  const count = await countPast(first);
  expect(count).toBeGreaterThan(5000);
  await first.close();

  const second = await startReadings({ dataDir, demo: true });
  const latest = async () =>
    Date.parse((await second.fields('simulated/water-tank/status'))[0].time);
  const restartedAt = Date.now();
  await eventually(latest).toBeGreaterThan(restartedAt);
  expect(await countPast(second)).toBe(count);
  expect(await second.get(DASHBOARD)).toMatchObject({ title: 'Mine' });
  await second.close();
  expect(await (await start(dataDir)).get('/api/devices')).toEqual({ devices: [] });
});
