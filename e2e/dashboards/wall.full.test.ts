import { expect, test } from 'vitest';
import {
  buffered,
  call,
  eventually,
  openDashboard,
  openPage,
  publish,
} from '../dashboard/dashboard.fixture.js';
import { startGateway } from '../gateway/gateway.fixture.js';
import { has, tempFolder } from '../programs/programs.fixture.js';
import { heightsOfLines, legendOf } from './dashboards.fixture.js';

const MINUTE = 60_000;

test.runIf(has('chromium'))(
  'from an empty start, three sensors are charted together, shared, and move on a wall that reaches nothing else',
  async () => {
    const dataDir = tempFolder();
    const gateway = await startGateway(dataDir);
    const { url, port } = gateway;
    const rooms = { cellar: 10, hall: 20, attic: 40 };
    const past = (t: number) =>
      buffered([4, 3, 2, 1].map((ago) => [Date.now() - ago * MINUTE, { t }]));
    await publish(port, [
      ...Object.entries(rooms).map(([room, t]): [string, string] => [`rooms/${room}`, past(t)]),
      ['office/safe', '4711'],
    ]);

    const { page, press, problems } = await openDashboard(url);
    for (const room of Object.keys(rooms)) {
      await page.goto(`${url}/#/topics?topic=rooms/${room}&range=5m`);
      await page.getByRole('heading', { level: 1 }).getByText(room).waitFor();
      await press('Add to dashboard');
      if (room === 'cellar') await page.getByLabel('Name of the new dashboard').fill('Räume/1 <b>');
      else await page.getByLabel('Show it').selectOption('panel 0');
      await press('Add');
      await page.getByRole('link', { name: 'Open the dashboard' }).waitFor();
    }
    await page.getByRole('link', { name: 'Open the dashboard' }).click();
    await eventually(() => legendOf(page)).toEqual({ cellar: '10', hall: '20', attic: '40' });
    await press('Share');
    await press('Make a link');
    const link = (await page.locator('.copyable code').textContent())!;
    await press('Done');

    const report = (changed: object) =>
      publish(
        port,
        Object.entries({ ...rooms, ...changed }).map(([room, t]) => [
          `rooms/${room}`,
          `{"t":${t}}`,
        ]),
      );
    const wall = await openPage(link);
    await eventually(() => legendOf(wall.page)).toEqual({ cellar: '10', hall: '20', attic: '40' });
    expect(await wall.page.locator('h1').textContent()).toBe('Räume/1 <b>');
    const [cellar, hall, attic] = await heightsOfLines(wall.page, 0.6);
    expect((hall! - cellar!) / (attic! - cellar!)).toBeCloseTo(1 / 3, 1);
    await report({ hall: 35 });
    await eventually(async () => (await legendOf(wall.page)).hall).toBe('35');
    await eventually(async () => (await legendOf(page)).hall).toBe('35');
    await eventually(async () => {
      const [low, middle, high] = await heightsOfLines(wall.page, 0.995);
      return (middle! - low!) / (high! - low!);
    }).toBeCloseTo(5 / 6, 1);

    const { password } = await call(url, 'POST', '/api/users', {
      name: 'vic',
      role: 'viewer',
      topics: ['rooms/#'],
    });
    const ask = (authorization: string, method: string, path: string, body?: object) =>
      fetch(url + path, { method, headers: { authorization }, body: JSON.stringify(body) });
    const [asLink, asViewer] = [
      `Bearer ${new URL(link).hash.slice(1)}`,
      `Basic ${btoa(`vic:${password}`)}`,
    ];
    const safe = [{ type: 'value', topic: 'office/safe' }];
    for (const [method, path, body] of [
      ['GET', '/api/topics'],
      ['GET', '/api/messages?topic=%23'],
      ['GET', '/api/fields'],
      ['GET', '/api/readings?step=raw'],
      ['POST', '/api/panels', { panels: safe }],
    ] as const) {
      expect((await ask(asLink, method, path, body)).status).toBe(403);
      const answer = await ask(asViewer, method, path, body);
      expect([answer.status, await answer.text()]).toEqual([
        200,
        expect.not.stringContaining('office'),
      ]);
    }
    for (const who of [asLink, asViewer]) {
      expect(
        (await ask(who, 'POST', '/api/publish', { topic: 'rooms/hall', payload: '0' })).status,
      ).toBe(403);
      expect((await ask(who, 'PUT', '/api/dashboards/x', { panels: [] })).status).toBe(403);
      expect((await ask(who, 'GET', '/api/users')).status).toBe(403);
    }
    const stranger = await wall.page.context().newPage();
    await stranger.goto(url);
    await stranger.getByRole('button', { name: 'Sign in', exact: true }).waitFor();
    await stranger.close();

    gateway.child.kill('SIGKILL');
    await wall.page.getByText('No answer from the gateway since').waitFor();
    expect(await wall.page.locator('.legend .stale').count()).toBe(3);
    await gateway.exited;
    await startGateway(dataDir, [], port);
    await report({ hall: 36 });
    await eventually(async () => (await legendOf(wall.page)).hall).toBe('36');
    expect(await wall.page.locator('.stale').count()).toBe(0);

    await press('Share');
    await press('Revoke');
    await page.getByText('goes blank within seconds').waitFor();
    await press('Revoke');
    await wall.page.getByText('This link does not show anything.').waitFor();
    expect(await wall.page.locator('.panel').count()).toBe(0);
    expect([...problems, ...wall.problems]).toEqual([]);
  },
  180_000,
);
