import { expect, test } from 'vitest';
import { startHook, startSmtp } from '../../apps/gateway/src/channels/receivers.fixture.js';
import {
  buffered,
  call,
  eventually,
  openDashboard,
  publish,
} from '../dashboard/dashboard.fixture.js';
import { startGateway } from '../gateway/gateway.fixture.js';
import { has } from '../programs/programs.fixture.js';

const HOUR = 3_600_000;

test.runIf(has('chromium'))(
  'an operator adds channels, and makes an alert from a chart',
  async () => {
    const { url, port } = await startGateway();
    const [hook, smtp] = [await startHook(), await startSmtp()];
    const now = Date.now();
    // Warm for 6 hours from 4 days ago, and for one hour yesterday.
    const rows = Array.from({ length: 168 }, (_, index): [number, object] => {
      const age = 167 - index;
      return [now - age * HOUR, { t: (age <= 96 && age > 90) || age === 24 ? '-9 °C' : '-20 °C' }];
    });
    await publish(port, [['freezer/1', buffered(rows)]]);
    const { page, press, problems } = await openDashboard(`${url}/#/channels`);
    const fill = (label: string, text: string) =>
      page.getByRole('dialog').getByLabel(label, { exact: true }).fill(text);
    const save = async () => (
      await press('Save'),
      page.getByRole('dialog').waitFor({ state: 'detached' })
    );
    const row = (table: string, text: string) =>
      page.getByRole('table', { name: table }).getByRole('row').filter({ hasText: text });

    await press('Add channel');
    await fill('To', 'ann@example.com');
    await fill('From', 'gateway@example.com');
    await fill('SMTP server', smtp.host);
    await fill('User', 'ann@example.com');
    await fill('Password', 'p@ss wörd');
    await save();
    // The password is not in the page, and outlives an edit.
    await press('Edit Mail');
    expect(await page.getByLabel('Password').inputValue()).toBe('***');
    await fill('To', 'bob@example.com');
    await save();
    await press('Send a test to Mail');
    await page.getByText('Mail has accepted the test.').waitFor();
    expect(smtp.mails).toMatchObject([{ to: ['bob@example.com'], user: 'ann@example.com' }]);
    await press('Add channel');
    await page.getByLabel('Kind').selectOption('webhook');
    await fill('URL', hook.origin);
    await save();

    await page.goto(`${url}/#/topics?topic=freezer%2F1`);
    await press('Make an alert');
    await page.keyboard.type('-15');
    const lastWeek = page.getByRole('region', { name: 'In the last week' });
    await lastWeek.getByText('It would have fired 2 times.').waitFor();
    await fill('For at least', '2h');
    await lastWeek.getByText('It would have fired once.').waitFor();
    expect(await lastWeek.getByRole('listitem').textContent()).toContain('· 4 hr · -9 °C');
    const mark = lastWeek.locator('.fired');
    expect(parseFloat((await mark.getAttribute('x'))!)).toBeCloseTo((100 * (168 - 94)) / 168, 0);
    await fill('For at least', '');
    await fill('Topics', 'freezer/+');
    await fill('Resolves at (°C)', '-10');
    await press('Save');
    await page.getByText('It can be at most the limit, -15.').waitFor();
    await fill('Resolves at (°C)', '-18');
    await page.getByLabel('Webhook').check();
    await fill('Name', 'warm');
    await save();
    const saved = {
      topic: 'freezer/+',
      field: '/t',
      above: -15,
      clearAt: -18,
      notify: ['Webhook'],
    };
    expect(await call(url, 'GET', '/api/alerts/warm')).toMatchObject(saved);

    await page.goto(`${url}/#/alerts`);
    hook.status = 500;
    await publish(port, [['freezer/<b>2', '{"t":-3.5}']]);
    await row('Firing now', 'freezer/<b>2').getByText('-3.5').waitFor();
    await page.getByText('Notifications are not getting through to Webhook.').waitFor();
    await press('Mute freezer/<b>2');
    await press('Mute');
    await row('Firing now', 'Muted until').getByRole('link', { name: 'warm' }).click();
    await row('Topics', 'freezer/1').getByText('OK').waitFor();
    await row('Recent firings', 'freezer/<b>2').getByText('Firing').waitFor();
    await press('Unmute');
    await eventually(async () => (await call(url, 'GET', '/api/alerts/warm')).mutes).toEqual([]);

    // Somebody else saves while the dialog is open.
    await press('Edit');
    await call(url, 'PUT', '/api/alerts/warm', { ...saved, above: -14 });
    await press('Save');
    await page.getByText('has been changed by admin since you loaded it').waitFor();
    await press('Cancel');
    await press('Delete');
    await press('Delete');
    await page.getByText('No alerts yet.').waitFor();

    // From nothing, and by keyboard.
    await page.getByRole('button', { name: 'Add alert' }).press('Enter');
    await page.keyboard.type('freezer/+');
    await eventually(() => page.getByLabel('Field', { exact: true }).inputValue()).toBe('/t');
    await page.getByLabel('Fires when it').press('End');
    await page.getByLabel('Duration').press('Enter');
    await row('All alerts', 'freezer silent').getByText('No message for 1 hr').waitFor();
    expect(problems).toEqual([]);
  },
);
