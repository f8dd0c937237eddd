import { describe, expect, test } from 'vitest';
import { PASSWORD, startGateway } from '../gateway/gateway.fixture.js';
import { has } from '../programs/programs.fixture.js';
import { call, eventually, openDashboard, publish } from './dashboard.fixture.js';

describe.runIf(has('chromium'))('rules on the page', () => {
  test('a rule is previewed, saved, repairs the chart, and is edited and deleted', async () => {
    const { url, port } = await startGateway();
    await publish(port, [
      ['room/1', '{"t":215,"junk":1}'],
      ['room/1', '{"t":220,"junk":2}'],
    ]);
    const { page, problems, press, go, tiles, figures } = await openDashboard(
      `${url}/#/topics?topic=room/1`,
    );
    await eventually(tiles).toEqual(['junk2', 't220']);
    await press('Add rule');
    const row = (name: string) =>
      page.getByRole('dialog').getByRole('group', { name, exact: true });
    await row('t').getByLabel('Factor').fill('1,000');
    await press('Save');
    await row('t').getByRole('alert').getByText('not a clear number').waitFor();
    await row('t').getByLabel('Factor').fill('0,1');
    await row('t').getByLabel('Label').fill('Temperature');
    await row('t').getByLabel('Unit').fill('°C');
    await row('junk').getByLabel('Kind').selectOption('Ignore');
    await page.getByRole('dialog').getByLabel('Topics').fill('room/+');
    await eventually(() => page.locator('.rule-preview .chips').allTextContents()).toEqual([
      'Temperature 22 °C',
      'Temperature 21.5 °C',
    ]);
    await page.keyboard.press('Escape');
    expect(await call(url, 'GET', '/api/rules')).toEqual({ rules: [] });
    await press('Save');
    await eventually(tiles).toEqual(['Temperature22 °C']);
    await eventually(figures).toMatchObject({ Minimum: '21.5 °C', Values: '2' });

    await go('Settings', 'Rules');
    await press('Edit room');
    const fields = {
      '/t': { label: 'Temperature', unit: '°C', scale: 0.1 },
      '/junk': { ignore: true },
    };
    await call(url, 'PUT', '/api/rules/room', { topic: 'room/+', maxHold: '2h', fields });
    await row('t').getByLabel('Label').fill('Air');
    await press('Save');
    await page.getByRole('dialog').waitFor({ state: 'detached' });
    expect(await call(url, 'GET', '/api/rules/room')).toEqual({
      name: 'room',
      topic: 'room/+',
      maxHold: '2h',
      fields: { ...fields, '/t': { ...fields['/t'], label: 'Air' } },
    });

    await press('Add rule');
    await page.getByRole('dialog').getByLabel('Topics').fill('room/#');
    await press('Save');
    await page.getByText('This name is taken').waitFor();
    await press('Cancel');
    await press('Delete room');
    await press('Delete');
    await page.getByText('No rules yet').waitFor();
    await page.goBack();
    await eventually(tiles).toEqual(['junk2', 't220']);
    expect(problems).toEqual([]);
  });

  test("a script's failure shows in the preview and on the topic's page", async () => {
    const { url, port } = await startGateway();
    const uplink = (byte: number) =>
      JSON.stringify({ fPort: 2, data: btoa(String.fromCharCode(byte)) });
    await publish(port, [
      ['lora', uplink(0)],
      ['lora', uplink(42)],
    ]);
    const { page, problems, press, tiles } = await openDashboard(`${url}/#/topics?topic=lora`);
    await press('Add rule');
    await page.getByText('Decoder script').click();
    const script = page.getByLabel('Script', { exact: true });
    await script.fill('function decodeUplink( {');
    await press('Save');
    await eventually(() => script.getAttribute('aria-invalid')).toBe('true');
    await script.fill(`function decodeUplink({ bytes }) {
      if (bytes[0] === 0) throw new Error('<b>no level</b>');
      return { data: { level: bytes[0] } };
    }`);
    const preview = page.getByRole('region', { name: 'Preview' });
    await preview.getByText('level 42').waitFor();
    await preview.getByText('<b>no level</b>').waitFor();
    await press('Save');
    await eventually(tiles).toEqual(['level42']);
    const notes = page.getByRole('region', { name: 'Notes on the readings' });
    await notes.getByText('The rule’s script failed').waitFor();
    expect([await notes.getByText('<b>no level</b>').isVisible(), problems]).toEqual([true, []]);
  });

  test('a zone and a time field, as people type them, move readings to their own time', async () => {
    const { url, port } = await startGateway();
    await publish(port, [['plug', '{"Time":"2025-03-01T11:00:00","t":20}']]);
    const { page, press } = await openDashboard(`${url}/#/topics?topic=plug`);
    await press('Add rule');
    await page.getByText('Time, and several sensors').click();
    await page.getByLabel('Time field').fill(' Time ');
    await page.getByLabel('Time zone').fill('Berlin');
    await press('Save');
    await eventually(() => page.getByLabel('Time zone').getAttribute('aria-invalid')).toBe('true');
    await page.getByLabel('Time zone').fill('Europe/Berlin');
    await page.locator('.chips time[datetime="2025-03-01T10:00:00.000Z"]').waitFor();
    await press('Save');
    await page.getByText('rule plug').waitFor();
    expect((await call(url, 'GET', '/api/fields?topic=plug')).fields).toMatchObject([
      { field: '/t', time: '2025-03-01T10:00:00.000Z' },
    ]);
  });

  test('an imported topic has a chart, and its field can be made a counter', async () => {
    const { url } = await startGateway();
    const body = 'time,total\n2020-01-01T00:00:00Z,100\n2020-01-02T00:00:00Z,130\n';
    const headers = { authorization: `Basic ${btoa(`admin:${PASSWORD}`)}` };
    await (await fetch(`${url}/api/imports?topic=meter`, { method: 'POST', headers, body })).json();
    const { page, problems, press, treeRow, figures } = await openDashboard(url);
    await treeRow('meter').click();
    await eventually(figures).toMatchObject({ Last: '130', Values: '2' });
    await press('Add rule');
    await page.getByRole('group', { name: 'total' }).getByLabel('Kind').selectOption('Counter');
    await press('Save');
    await eventually(figures).toMatchObject({ Increase: '30' });
    expect(problems).toEqual([]);
  });
});
