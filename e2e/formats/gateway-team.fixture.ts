// The part of a gateway's store that holds people, and what they have saved by name.
import { expect } from 'vitest';
import { basic } from './format.fixture.js';

interface Gateway {
  asAdmin(path: string, method?: string, body?: object): Promise<any>;
  call(path: string, headers: object): Promise<Response>;
}

const CLOSED = 'http://127.0.0.1:1/';
const VOLTS = { table: 'input', address: 0, type: 'float32' };
const SAVED = {
  'channels/ops': { type: 'webhook', url: CLOSED },
  'alerts/warm': { topic: 'team/freezer', above: -10, notify: ['ops'] },
  'dashboards/cellar': { panels: [{ type: 'lines', series: [{ topic: 'team/freezer' }] }] },
  'pollers/meter': { url: 'tcp://127.0.0.1:1', every: '1h', topic: 'm', values: { volts: VOLTS } },
  'forwarders/cloud': { type: 'line-protocol', url: CLOSED, topic: 'team/#' },
};
const firing = async ({ asAdmin }: Gateway) => JSON.stringify(await asAdmin('alerting/firing'));

export async function writeTeam(gateway: Gateway) {
  const { asAdmin } = gateway;
  for (const [path, body] of Object.entries(SAVED)) await asAdmin(path, 'PUT', body);
  await expect
    .poll(
      async () => {
        await asAdmin('publish', 'POST', { topic: 'team/freezer', payload: '4', qos: 1 });
        return firing(gateway);
      },
      { timeout: 60_000, interval: 500 },
    )
    .toContain('team/freezer');
  const rights = { role: 'viewer', topics: ['team/#'] };
  const { password } = await asAdmin('users', 'POST', { name: 'viewer', ...rights });
  const { token } = await asAdmin('tokens', 'POST', { name: 'script', ...rights });
  const { url } = await asAdmin('dashboards/cellar/links', 'POST', {});
  return { password, token, link: url.split('#')[1] };
}

export async function checkTeam(gateway: Gateway, { password, token, link }: any) {
  const { asAdmin, call } = gateway;
  for (const [path, body] of Object.entries(SAVED)) expect(await asAdmin(path)).toMatchObject(body);
  expect(await firing(gateway)).toContain('team/freezer');
  for (const headers of [basic('viewer', password), { authorization: `Bearer ${token}` }]) {
    const { topics }: any = await (await call('topics', headers)).json();
    expect(topics).toMatchObject([{ topic: 'team/freezer' }]);
  }
  expect((await call('wall', { authorization: `Bearer ${link}` })).status).toBe(200);
  expect(JSON.stringify(await asAdmin('events'))).toContain('cellar');
}
