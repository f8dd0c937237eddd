import { expect, test } from 'vitest';
import { call, eventually, openDashboard, publish } from '../dashboard/dashboard.fixture.js';
import { startGateway } from '../gateway/gateway.fixture.js';
import { freePort, has } from '../programs/programs.fixture.js';

test.runIf(has('chromium'))(
  'a forwarder is added, seen failing, and edited without its secret',
  async () => {
    const { url, port } = await startGateway();
    const { page, press, problems } = await openDashboard(`${url}/#/forwarders`);
    await press('Add forwarder');
    await page.getByLabel('Name', { exact: true }).fill('cloud');
    await page.getByLabel('Topics', { exact: true }).fill('plant/#');
    await page.getByLabel('URL').fill('http://127.0.0.1');
    await press('Save');
    await page.getByText(/Expected a URL such as mqtts/).waitFor();
    await page.getByLabel('URL').fill(`mqtt://site:secret@127.0.0.1:${await freePort()}`);
    await press('Save');
    await page.getByText('Up to date').waitFor();
    await publish(port, [['plant/1', '1']]);
    await page.getByText(/^Cannot connect/).waitFor();
    await press('Edit cloud');
    await page.getByLabel('Prefix').fill('site/');
    await press('Save');
    await eventually(() => call(url, 'GET', '/api/forwarders/cloud')).toMatchObject({
      prefix: 'site/',
      url: expect.stringContaining('site:***@'),
    });
    expect([problems, (await page.content()).includes('secret@')]).toEqual([[], false]);
  },
);
