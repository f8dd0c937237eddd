import { expect, test } from 'vitest';
import {
  buffered,
  call,
  eventually,
  openDashboard,
  publish,
} from '../dashboard/dashboard.fixture.js';
import { readHistory, startGateway } from '../gateway/gateway.fixture.js';
import { has } from '../programs/programs.fixture.js';

const HOUR = 3_600_000;
const OPTIONS = { viewport: { width: 1300, height: 1300 }, timezoneId: 'Asia/Tokyo' };

test.runIf(has('chromium'))(
  'every kind of panel is made on the page, and shows its data under one cursor',
  async () => {
    const { url, port } = await startGateway();
    const hours = Array.from({ length: 24 * 8 }, (_, i) => 24 * 8 - 1 - i);
    const now = Date.now();
    await publish(port, [
      [
        'plant/pump',
        buffered(
          hours.map((ago) => [
            now - ago * HOUR,
            { bar: '2.5 bar', kWh: 900 - ago * 2, mode: 'AUTO' },
          ]),
        ),
      ],
      ['plant/old', buffered([3, 2, 1].map((i) => [now - HOUR - i * 1000, { bar: '-1 bar' }]))],
      ['plant/lamp', 'OFF'],
    ]);
    await call(url, 'PUT', '/api/alerts/high', {
      topic: 'plant/pump',
      field: '/bar',
      above: 2,
      notify: [],
    });
    await publish(port, [['plant/pump', '{"bar":"2.5 bar"}']]);
    const { page, press, problems } = await openDashboard(url, OPTIONS);
    await page.getByRole('link', { name: 'Dashboards' }).click();
    await press('New dashboard');
    await page.getByLabel('Name').fill('plant');
    await press('Create');
    await page.getByLabel('Time range').selectOption('7d');

    const dialog = page.getByRole('dialog');
    const control = (name: string) => dialog.locator(`[name="${name}"]`);
    async function add(
      type: string,
      typed: Record<string, string>,
      chosen: Record<string, string> = {},
    ) {
      await press('Add panel');
      await control('type').selectOption(type);
      for (const [name, text] of Object.entries({ title: type, ...typed }))
        await control(name).fill(text);
      for (const [name, value] of Object.entries(chosen))
        await dialog.locator(`select[name="${name}"]`).selectOption(value);
      await press('Add');
    }
    const pump = { topic: 'plant/pump' };
    await add('lines', { 'series.0.topic': 'plant/+' }, { 'series.0.field': '/bar' });
    await add('bars', pump, { field: '/kWh' });
    await add('timeline', { 'series.0.topic': 'plant/pump' }, { 'series.0.field': '/mode' });
    await add('value', { topic: 'plant/old' }, { field: '/bar' });
    await add('gauge', { ...pump, max: '0' }, { field: '/bar' });
    await dialog.getByText('Expected more than min.').waitFor();
    await control('max').fill('10,5');
    await press('Add');
    await add('table', { topic: 'plant/lamp' });
    await add('alerts', {});
    await add('button', { topic: 'plant/horn', payload: '{"s":1}', label: 'Honk' });
    await add('switch', { topic: 'plant/lamp/set', 'state.topic': 'plant/lamp' });
    await dialog.waitFor({ state: 'detached' });
    await press('Save');
    await page.getByRole('button', { name: 'Share' }).waitFor();

    const panel = (name: string) => page.getByRole('region', { name, exact: true });
    const textOf = (name: string) => panel(name).locator('.panel-body').textContent();
    await eventually(() => textOf('alerts')).toMatch(/^highplant\/pump · 2.5/);
    expect(await textOf('value')).toBe('-1 barStale · 1 hr. ago');
    expect(await textOf('table')).toContain('lampValueOFF');
    const meter = panel('gauge').getByRole('meter');
    expect(await meter.getAttribute('aria-valuetext')).toBe('2.5 bar');
    expect(await meter.getAttribute('aria-valuemax')).toBe('10.5');

    await panel('lines').locator('.u-over').hover();
    await eventually(() => page.locator('.readout b').allTextContents()).toEqual([
      '–',
      '2.5 bar',
      '48',
      'AUTO',
    ]);
    const box = (await panel('lines').locator('.u-over').boundingBox())!;
    await page.mouse.down();
    await page.mouse.move(box.x + box.width * 0.6, box.y + 20, { steps: 3 });
    await page.mouse.up();
    // In the 17 hours that all charts now show, a bar is half an hour.
    await eventually(async () => {
      await panel('bars').getByRole('img').press('ArrowLeft');
      return panel('bars').locator('.readout b').allTextContents();
    }).toEqual(['1']);

    await press('Honk');
    await eventually(() => readHistory(url, 'plant/horn')).toMatchObject([{ payload: '{"s":1}' }]);
    await page.getByRole('switch', { checked: false }).press('Space');
    await eventually(() => readHistory(url, 'plant/lamp/set')).toMatchObject([{ payload: 'ON' }]);
    expect(await page.getByRole('switch').isChecked()).toBe(false);
    await publish(port, [['plant/lamp', 'ON']]);
    await page.getByRole('switch', { checked: true }).waitFor();
    expect(problems).toEqual([]);
  },
  180_000,
);

test.runIf(has('chromium'))(
  'panels are moved and resized by mouse and keys, and a second editor is not overwritten',
  async () => {
    const { url } = await startGateway();
    const panels = ['a', 'b', 'c'].map((topic) => ({ type: 'value', topic }));
    await call(url, 'PUT', '/api/dashboards/hall', { panels });
    const { page, press, problems } = await openDashboard(url, OPTIONS);
    const placesOf = async (name: string) =>
      (await call(url, 'GET', `/api/dashboards/${name}`)).panels.map(
        ({ topic, x, y, width, height }: any) => `${topic} ${x} ${y} ${width} ${height}`,
      );
    async function drag(selector: string, columns: number, rows: number) {
      await page.locator(selector).hover();
      const grid = (await page.locator('.grid-stack').boundingBox())!;
      const { x, y, width, height } = (await page.locator(selector).boundingBox())!;
      await page.mouse.down();
      const to = [x + width / 2 + (columns * grid.width) / 12, y + height / 2 + rows * 62] as const;
      // A drag counts from where it is first noticed.
      await page.mouse.move(x + width / 2 + 5, y + height / 2);
      await page.mouse.move(...to, { steps: 8 });
      await page.mouse.up();
    }
    await page.goto(`${url}/#/dashboards?name=hall`);
    await press('Edit');
    await drag('[aria-label="c"] h2', 3, 0);
    await drag('.grid-stack-item:has([aria-label="b"]) .ui-resizable-se', 2, 1);
    await page.getByRole('button', { name: /^Move a with/ }).focus();
    for (const key of ['Shift+ArrowDown', 'Shift+ArrowDown', 'Shift+ArrowLeft', 'ArrowRight'])
      await page.keyboard.press(key);
    await page.getByRole('link', { name: 'Topics' }).click();
    await page.goBack();
    await press('Save');
    await eventually(() => placesOf('hall')).toEqual(['a 1 0 2 4', 'b 3 0 5 3', 'c 9 0 3 2']);

    await press('Edit');
    await press('Remove a');
    await press('Remove');
    await drag('[aria-label="c"] h2', -9, 0);
    await call(url, 'PUT', '/api/dashboards/hall', {
      panels: [{ type: 'value', topic: 'theirs' }],
    });
    await press('Save');
    await page
      .getByRole('dialog')
      .getByText('admin has saved this dashboard since you opened it')
      .waitFor();
    await press('Apply');
    await page.getByRole('heading', { name: 'hall (copy)' }).waitFor();
    expect(await placesOf('hall (copy)')).toEqual(['b 3 0 5 3', 'c 0 0 3 2']);
    expect((await call(url, 'GET', '/api/dashboards/hall')).panels).toMatchObject([
      { topic: 'theirs' },
    ]);
    expect(problems).toEqual([]);
  },
  180_000,
);
