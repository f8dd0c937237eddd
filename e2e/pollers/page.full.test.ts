import { expect, test } from 'vitest';
import { call, eventually, openDashboard } from '../dashboard/dashboard.fixture.js';
import { startGateway } from '../gateway/gateway.fixture.js';
import { startOurDevice } from '../modbus/peers.fixture.js';
import { has } from '../programs/programs.fixture.js';

test.runIf(has('chromium'))(
  'a poller is read before it is saved, and shows why it fails',
  async () => {
    const [{ url }, device] = [await startGateway(), await startOurDevice('tcp')];
    device.holding[16] = 215;
    const { page, press, problems } = await openDashboard(`${url}/#/pollers`);
    const row = (number: number) => page.getByRole('group', { name: `Value ${number}` });
    const shown = () => page.locator('output').allTextContents();
    await press('Add poller');
    await page.getByLabel('Name', { exact: true }).fill('heat pump');
    await page.getByLabel('URL', { exact: true }).fill(device.url);
    await row(1).getByLabel('Field').fill('flow');
    await row(1).getByLabel('Address').fill('0x10');
    await row(1).getByLabel('Factor').fill('0,1');
    await press('Add value');
    await row(2).getByLabel('Field').fill('volts');
    await row(2).getByLabel('Table').selectOption('input');
    await row(2).getByLabel('Type').selectOption('float32');
    await row(2).getByLabel('Address').fill('1');
    await press('Read values');
    await page.getByText(/refused "volts"/).waitFor();
    await row(2).getByLabel('Address').fill('0');
    await press('Read values');
    await eventually(shown).toEqual(['21.5', '230.1']);
    device.holding[16] = 216;
    await press('Read again');
    await eventually(shown).toEqual(['21.6', '230.1']);
    expect(await call(url, 'GET', '/api/pollers')).toEqual({ pollers: [] });
    await press('Save');
    await page.getByText('Reading', { exact: true }).waitFor();
    const { messages } = await call(url, 'GET', '/api/messages?topic=modbus/heat-pump');
    expect(messages[0].payload).toBe('{"flow":21.6,"volts":230.1}');

    await press('Edit heat pump');
    await page.getByLabel('Unit number').fill('2');
    await press('Read values');
    await press('Save anyway');
    await page
      .getByRole('table')
      .getByText(/failed to respond/)
      .waitFor();
    expect(problems).toEqual([]);
  },
);
