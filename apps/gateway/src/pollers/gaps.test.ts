import { expect, test } from 'vitest';
import { freePort } from '../../../../tools/peers/server.js';
import { start } from '../gateway.fixture.js';

test('a polled number does not hold through an outage, unless a rule says so', async () => {
  const { send, publish, get } = await start();
  const values = { volts: { table: 'input', address: 0 } };
  const url = `tcp://127.0.0.1:${await freePort()}`;
  await send('PUT', '/api/pollers/meter', { url, values, every: '20s', topic: 'meter' });
  const since = Math.floor(Date.now() / 3_600_000 - 1) * 3_600_000;
  const at = (minutes: number) => new Date(since + minutes * 60_000).toISOString();
  for (const minutes of [0, 4])
    await publish('meter', { time: at(minutes), volts: 230 }, { qos: 1 });
  const query = `/api/readings?topic=meter&field=/volts&step=1m&since=${at(0)}&until=${at(5)}`;
  const steps = async () => (await get(query)).series[0]?.points.map(({ time }) => time);
  await expect.poll(steps, { timeout: 20_000 }).toEqual([0, 4].map(at));
  const panels = [{ type: 'lines', series: [{ topic: 'meter', field: '/volts' }] }];
  const drawn = await send('POST', '/api/panels', { panels, since: at(0), until: at(5) });
  const times = drawn.panels[0].series[0].points.map(({ time }) => time);
  expect(times).toEqual(expect.arrayContaining([0, 4].map(at)));
  expect(times.filter((time) => time > at(1) && time < at(4))).toEqual([]);
  await send('PUT', '/api/rules/meter', { topic: 'meter', maxHold: '1h' });
  await expect.poll(steps, { timeout: 20_000 }).toEqual([0, 1, 2, 3, 4].map(at));
});
