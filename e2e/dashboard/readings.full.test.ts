import { readFileSync } from 'node:fs';
import type { Page } from 'playwright-core';
import { describe, expect, test } from 'vitest';
import { startGateway } from '../gateway/gateway.fixture.js';
import { has } from '../programs/programs.fixture.js';
import {
  buffered,
  call,
  eventually,
  openDashboard,
  paintedRuns,
  publish,
} from './dashboard.fixture.js';

const [MINUTE, HOUR, DAY] = [60_000, 3_600_000, 86_400_000];
const MARCH = Date.UTC(2025, 2, 1);
const times = <T>(count: number, make: (i: number) => T) =>
  Array.from({ length: count }, (_, i) => make(i));
const link = (url: string, topic: string, since?: number, until?: number) =>
  `${url}/#/topics?topic=${encodeURIComponent(topic)}${since ? `&range=${since}-${until}` : ''}`;

async function tipAt(page: Page, share: number) {
  const { x, y, width } = (await page.locator('.u-over').boundingBox())!;
  await page.mouse.move(x + width * share, y + 20);
  return (await page.locator('.tip').innerText()).replace(/[^\S\n]/g, ' ').split('\n');
}

describe.runIf(has('chromium'))('readings on the page', () => {
  test('a mean is weighted by time, and figures count only what is in the range', async () => {
    const { url, port } = await startGateway();
    const start = MARCH + 12 * HOUR + 20 * MINUTE;
    const power = (Power: number) => ({ ENERGY: { Power } });
    const readings = buffered([
      ...times<any>(25, (hour) => [MARCH + hour * HOUR, power(0)]),
      ...times<any>(300, (i) => [start + i * 2000, power(2000)]),
      [start + 10 * MINUTE, power(0)],
    ]);
    await publish(port, [['tele/kettle/SENSOR', readings]]);
    const view = (since: number, until: number) => link(url, 'tele/kettle/SENSOR', since, until);
    const { page, problems, figures, tiles } = await openDashboard(view(MARCH, MARCH + DAY));
    await eventually(figures).toEqual({
      Last: '0 W',
      Minimum: '0 W',
      Mean: '13.89 W',
      Maximum: '2,000 W',
      Values: '325',
    });
    expect(await tiles()).toEqual(['ENERGY › Power0 W']);
    const high = (await paintedRuns(page)).filter(({ y }) => y < 0.5);
    expect(Math.min(...high.map(({ from }) => from))).toBeCloseTo(12.33 / 24, 2);
    expect(Math.max(...high.map(({ to }) => to))).toBeCloseTo(12.5 / 24, 2);
    expect((await tipAt(page, 12.42 / 24))[0]).toBe('2,000 W');

    await page.goto(view(start + 10 * MINUTE - 1000, MARCH + DAY));
    await eventually(figures).toMatchObject({ Maximum: '0 W', Values: '12' });
    expect(problems).toEqual([]);
  });

  test("a counter is drawn as increases, by the browser's days and across a reset", async () => {
    const { url, port } = await startGateway();
    const since = Date.parse('2025-03-16T00:00:00+01:00');
    const until = Date.parse('2025-04-15T00:00:00+02:00');
    const totals = times<any>(721, (hour) => [
      since + hour * HOUR,
      { energy: hour < 100 ? 5000 + hour : hour - 99 },
    ]);
    await publish(port, [['zigbee2mqtt/meter', buffered(totals)]]);
    const { page, problems, figures } = await openDashboard(
      link(url, 'zigbee2mqtt/meter', since, until),
      { timezoneId: 'Europe/Berlin' },
    );
    await eventually(figures).toEqual({ Increase: '719 kWh', Last: '619 kWh', Values: '719' });
    expect([await tipAt(page, 13.5 / 30), await tipAt(page, 14.5 / 30)]).toEqual([
      ['+24 kWh', 'Mar 29, 2025'],
      ['+23 kWh', 'Mar 30, 2025'],
    ]);
    const runs = await paintedRuns(page);
    const barsAt = (height: number) => runs.filter(({ y }) => y === height).length;
    expect([barsAt(runs[0]!.y), barsAt(runs.at(-1)!.y)]).toEqual([29, 30]);
    expect(problems).toEqual([]);
  });

  test('every range from a second to ten years gives the same figures', async () => {
    const { url, port } = await startGateway();
    const rows = buffered([
      [MARCH - 900, { power: 5, energy: 10 }],
      [MARCH - 400, { power: 7, energy: 12 }],
    ]);
    await publish(port, [['zigbee2mqtt/plug', rows]]);
    const { page, problems, figures } = await openDashboard(url);
    for (const length of [1000, MINUTE, 5 * HOUR, 200 * DAY, 500 * DAY, 3650 * DAY]) {
      const view = link(url, 'zigbee2mqtt/plug', MARCH - length, MARCH);
      await page.goto(`${view}&field=/power`);
      await eventually(figures).toMatchObject({ Minimum: '5 W', Mean: '5.889 W', Values: '2' });
      await page.goto(`${view}&field=/energy`);
      await eventually(figures).toEqual({ Increase: '2 kWh', Last: '12 kWh', Values: '2' });
    }
    expect(problems).toEqual([]);
  });

  test('a short ON is a thin spike, and a state from before the range fills it', async () => {
    const { url, port } = await startGateway();
    const states = buffered([
      [MARCH - HOUR, { state: 'OFF' }],
      [MARCH + 6 * HOUR + 5000, { state: 'ON' }],
      [MARCH + 6 * HOUR + 15_000, { state: 'OFF' }],
    ]);
    const old = buffered([[Date.now() - 3 * HOUR, { state: 'ON' }]]);
    await publish(port, [
      ['door', states],
      ['lamp', old],
    ]);
    const { page, problems, figures } = await openDashboard(link(url, 'door', MARCH, MARCH + DAY));
    await eventually(figures).toEqual({
      Last: 'OFF',
      OFF: '23 hr 59 min · > 99.9%',
      ON: '10 sec · < 0.1%',
      Values: '2',
    });
    const spike = await paintedRuns(page);
    expect(spike.length).toBeGreaterThan(20);
    expect(spike.filter(({ from, to }) => from < 0.245 || to > 0.255)).toEqual([]);

    await page.goto(`${link(url, 'lamp')}&range=1h`);
    await eventually(figures).toEqual({ Last: 'ON', ON: '1 hr · 100%', Values: '0' });
    const [{ from, to }] = (await paintedRuns(page)) as any;
    expect(to - from).toBeGreaterThan(0.99);
    expect(problems).toEqual([]);
  });

  test('tiles keep their values through partial updates, and many can be searched', async () => {
    const { url, port } = await startGateway();
    await publish(port, [
      ['hall', '{"f_port":1,"temp":"21.5 °C"}'],
      ['hall', '{"battery":90}'],
      ['host', JSON.stringify(Object.fromEntries(times(500, (i) => [`cpu${i}`, i])))],
    ]);
    const { page, problems, figures, tiles, treeRow } = await openDashboard(link(url, 'hall'));
    await eventually(tiles).toEqual(expect.arrayContaining(['battery90', 'temp21.5 °C']));
    await eventually(figures).toMatchObject({ Last: '21.5 °C' });

    await treeRow('host').click();
    await page.getByText('Fields: 200 of 500').waitFor();
    expect((await tiles()).slice(0, 3)).toEqual(['cpu00', 'cpu11', 'cpu22']);
    await page.getByLabel('Find a field').fill('499');
    await page.getByRole('button', { name: 'cpu499' }).click();
    await eventually(figures).toMatchObject({ Last: '499' });
    expect(problems).toEqual([]);
  });

  test('a mean stays within its extremes, and a huge value keeps its axis', async () => {
    const { url, port } = await startGateway();
    const rows = buffered([
      [MARCH, { fine: 52.5169, huge: 1 }],
      [MARCH + HOUR, { fine: 52.5167, huge: 3.4e38 }],
    ]);
    await publish(port, [['t', rows]]);
    const view = link(url, 't', MARCH, MARCH + 2 * HOUR);
    const { page, problems, figures } = await openDashboard(`${view}&field=/fine`);
    await eventually(figures).toMatchObject({ Mean: '52.5168', Maximum: '52.5169' });
    await page.evaluate(`{
      const { fillText } = CanvasRenderingContext2D.prototype;
      window.labels = [];
      CanvasRenderingContext2D.prototype.fillText = function (text, x, y) {
        labels.push(text);
        fillText.call(this, text, x, y);
      };
    }`);
    await page.getByRole('button', { name: 'huge' }).click();
    await eventually(figures).toMatchObject({ Mean: '1.7E38', Maximum: '3.4E38' });
    await eventually(() => page.evaluate('labels')).toEqual(
      expect.arrayContaining(['1E38', '3E38']),
    );
    expect(problems).toEqual([]);
  });

  test('says why a message gave no reading, or was taken at its arrival', async () => {
    const { url, port } = await startGateway();
    const cases = [
      ['broken', '{"a":', 'the JSON is broken'],
      ['bytes', Buffer.of(0x37, 0, 0xff, 0x9c, 0x12), 'no format fits'],
      ['comma', '1,234', 'the comma could mark decimals or thousands'],
      ['clock', '{"ts":12,"t":20}', 'Taken at its arrival: the device’s time is before 2001'],
    ] as const;
    await publish(
      port,
      cases.map(([topic, payload]) => [topic, payload]),
    );
    const { page, problems, treeRow, tiles } = await openDashboard(url);
    const notes = page.getByRole('region', { name: 'Notes on the readings' });
    for (const [topic, , reason] of cases) {
      await treeRow(topic).click();
      await notes.getByText(reason).waitFor();
    }
    await publish(port, [['clock', '{"t":21}']]);
    await eventually(tiles).toEqual(['t21']);
    await notes.getByText('Problems with earlier messages: 1').waitFor();
    expect([await notes.getByText('before 2001').isVisible(), problems]).toEqual([false, []]);
  });

  test('a topic whose readings are years old opens on them, and still lists its messages', async () => {
    const { url, port } = await startGateway();
    await publish(port, [['old', buffered([[Date.UTC(2019, 5, 1), { t: 7 }]])]]);
    const { figures, payloads } = await openDashboard(link(url, 'old'));
    await eventually(figures).toMatchObject({ Maximum: '7', Values: '1' });
    await eventually(payloads).toHaveLength(1);
  });

  test('a zoomed range can be cleared on a topic that has no chart', async () => {
    const { url, port } = await startGateway();
    await publish(port, [['log', '{"cut']]);
    const { page, press, payloads } = await openDashboard(link(url, 'log', MARCH, MARCH + DAY));
    await page.getByText('No messages in this time range').waitFor();
    await press('Clear range');
    await eventually(payloads).toEqual(['{"cut']);

    // Both ends have the same time of day, so without their dates the range would look empty.
    const until = Date.now() + MINUTE;
    await page.goto(link(url, 'log', until - DAY, until));
    const [first, last] = [until - DAY, until].map((time) => new Date(time).getDate());
    await page
      .locator('.messages')
      .getByText(new RegExp(` ${first}, \\d{4}.* ${last}, \\d{4}`))
      .waitFor();
  });

  test('follows a deletion in another tab, also of a topic that goes on sending', async () => {
    const { url, port } = await startGateway();
    await publish(
      port,
      times(3, (i) => ['tank', `${i + 7}`]),
    );
    const { page, problems, figures, payloads, treeRow } = await openDashboard(link(url, 'tank'));
    await eventually(figures).toMatchObject({ Maximum: '9', Values: '3' });
    await call(url, 'DELETE', '/api/topics?topic=tank');
    await publish(port, [['tank', '1']]);
    await page.getByText('Messages: 1 ·').waitFor();
    await eventually(payloads).toEqual(['1']);
    await eventually(figures).toMatchObject({ Maximum: '1', Values: '1' });

    await call(url, 'DELETE', '/api/topics?topic=tank');
    await treeRow('tank').waitFor({ state: 'detached' });
    await eventually(figures).toEqual({});
    expect([await payloads(), problems]).toEqual([[], []]);
  });

  test('exports messages and readings as a German spreadsheet reads them', async () => {
    const { url, port } = await startGateway();
    await publish(port, [
      ['Küche/temp', '-3.5'],
      ['Küche/luft', buffered([[MARCH, { t: 21.5 }]])],
    ]);
    const options = { locale: 'de-DE', timezoneId: 'Europe/Berlin' };
    const { page, press, treeRow } = await openDashboard(link(url, 'Küche/temp'), options);
    const download = async () => {
      const [file] = await Promise.all([page.waitForEvent('download'), press('Herunterladen')]);
      return [file.suggestedFilename(), readFileSync(await file.path(), 'utf8')];
    };
    await press('Exportieren');
    expect(await download()).toEqual([
      expect.stringMatching(/Küche.temp.*\.csv$/),
      expect.stringMatching(
        /^\ufeffid;topic;.*\r\n\d+;Küche\/temp;[\d-]{10} [\d:.,]+;.*;"?-3,5"?;/,
      ),
    ]);

    await treeRow('Küche/luft').click();
    await page.getByRole('button', { name: '21,5' }).first().waitFor();
    await press('Exportieren');
    await page.getByRole('dialog').getByLabel('Inhalt').selectOption('readings');
    expect((await download())[1]).toMatch(/^\ufeff.*\r\n2025-03-01 01:00:00[^;]*;"?21,5"?\r\n$/);
  });

  test("shows the gateway's storage figures, and how far deriving has come", async () => {
    const { url, port } = await startGateway();
    await publish(
      port,
      times(1500, (i) => ['t', `{"a":${i},"b":1}`]),
    );
    const { page, problems, press } = await openDashboard(`${url}/#/storage`);
    const figure = async (card: string, label: string) => {
      const region = page.getByRole('region', { name: card });
      const text = await region.locator(`dt:text-is("${label}") + dd`).textContent();
      return parseFloat(text!.replace(',', ''));
    };
    await press('Compress now');
    await page.getByText('Compression has finished').waitFor();
    await eventually(() => figure('Messages', 'Compressed')).toBeGreaterThan(95);
    const { messages, readings } = await call(url, 'GET', '/api/storage');
    expect(messages.count).toBeGreaterThanOrEqual(1500);
    expect(readings.count).toBeGreaterThanOrEqual(3000);
    // The gateway's own readings go on arriving.
    expect((await figure('Messages', 'Stored')) / messages.count).toBeCloseTo(1, 1);
    expect((await figure('Readings', 'Stored')) / readings.count).toBeCloseTo(1, 1);

    let json = { pendingMessages: 120_000, repairingTopics: 0, percent: 40.5, complete: false };
    await page.route('**/api/decoding/progress', (route) => route.fulfill({ json }));
    await page.getByRole('link', { name: 'Topics' }).click();
    await page.getByText('Messages left: 120,000').waitFor();
    expect(await page.getByRole('progressbar').getAttribute('value')).toBe('40.5');
    json = { pendingMessages: 0, repairingTopics: 0, percent: 100, complete: true };
    await page.getByRole('progressbar').waitFor({ state: 'detached' });
    expect(problems).toEqual([]);
  });
});
