import { connectMqtt } from '@ferrule/mqtt';
import { expect, test } from 'vitest';
import { onEachEngine } from '../readings/readings.fixture.js';
import { startDashboards, value } from './dashboards.fixture.js';

onEachEngine((place) => {
  test('a link shows its saved panels through a restart, with the rights that its maker has now', async () => {
    const options = await place();
    const before = await startDashboards({ ...options, basePath: '/iot' });
    await Promise.all([before.tell('a/1', '21.5'), before.tell('a/2', '7')]);
    const lines = { type: 'lines', series: [{ topic: 'a/+' }] };
    const button = { type: 'button', topic: 'a/1', payload: 'door code' };
    await before.put('hall', [lines, button, { type: 'alerts', topic: 'a/#' }]);
    const ann = await before.addUser('ann', 'operator', ['a/#']);
    const { headers, url } = await before.share('hall', ann.send);
    expect(url).toMatch(new RegExp(`^http://127.0.0.1:${before.port}/iot/wall/#[\\w-]{32}$`));
    await before.close();

    const { send, sendAs, complete, put, share } = await startDashboards(options);
    const wall = () => complete(() => sendAs(headers)('GET', '/api/wall'));
    const shown = await wall();
    expect(shown.panels[0].series.map(({ points }: any) => points.at(-1).last)).toEqual([21.5, 7]);
    expect(shown.panels[2].alerts).toEqual({ firing: [], count: 0 });
    expect(JSON.stringify(shown)).not.toContain('door code');
    await send('PATCH', '/api/users/ann', { topics: ['a/1'] });
    expect((await wall()).panels[0].series).toMatchObject([{ topic: 'a/1' }]);
    await send('PATCH', '/api/users/ann', { topics: ['b/#'] });
    expect((await wall()).status).toBe(403);
    await send('DELETE', '/api/users/ann');
    expect((await wall()).status).toBe(401);

    const [kept, revoked] = [await share('hall', send, { name: 'Door' }), await share('hall')];
    await send('DELETE', `/api/dashboards/hall/links/${revoked.id}`);
    expect([(await kept.wall()).status, (await revoked.wall()).status]).toEqual([200, 401]);
    expect((await send('GET', '/api/dashboards/hall/links')).links).toEqual([
      {
        id: kept.id,
        name: 'Door',
        createdBy: 'admin',
        createdAt: expect.any(String),
        expiresAt: null,
      },
    ]);
    await send('DELETE', '/api/dashboards/hall');
    await put('hall', [value('a/2')]);
    expect((await kept.wall()).status).toBe(401);
  });
});

test('a link reaches no other route, chooses no query and cannot connect by MQTT', async () => {
  const { put, share, get, port } = await startDashboards();
  await put('hall', [value('a')]);
  const link = await share('hall');
  const reached: string[] = [];
  const { paths } = await get('/api/openapi.json');
  for (const [path, operations] of Object.entries<object>(paths)) {
    for (const [name, { security }] of Object.entries<any>(operations)) {
      if (security?.length === 0) continue;
      const [method, target] = [name.toUpperCase(), path.replace(/\{.*?\}/g, 'hall')];
      const reply = await fetch(`http://127.0.0.1:${port}${target}`, {
        method,
        headers: link.headers,
      });
      await reply.arrayBuffer();
      if (reply.status !== 401 && reply.status !== 403) reached.push(`${method} ${path}`);
    }
  }
  expect(Object.keys(paths).length).toBeGreaterThan(30);
  expect(reached).toEqual(['GET /api/wall']);
  for (const query of ['range=1y', 'since=2020-01-01', 'topic=b'])
    expect((await link.send('GET', `/api/wall?${query}`)).status).toBe(400);
  const credentials = { user: 'hall', password: new URL(link.url).hash.slice(1) };
  await expect(connectMqtt(`mqtt://127.0.0.1:${port}`, { credentials })).rejects.toThrow(
    /password|authori/i,
  );
});
