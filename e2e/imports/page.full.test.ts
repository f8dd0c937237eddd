import { expect, test } from 'vitest';
import { eventually, openDashboard } from '../dashboard/dashboard.fixture.js';
import { startWith } from '../gateway/gateway.fixture.js';
import { has, tempFolder } from '../programs/programs.fixture.js';

const FILE = `Meter <b>report</b>

Date;Voltage;Pump
01/02/2024 10:00;230,5;ON
01/02/2024 11:00;<img src=x>;OFF
01/02/2024 12:00;228,5;ON
`;

test.runIf(has('chromium'))(
  'the page asks for what a file leaves open, imports it, and leads to its chart',
  async () => {
    const gateway = await startWith(tempFolder());
    const { page, problems, press, go, valueOf, figures, treeRow } = await openDashboard(
      gateway.url,
    );
    await go('Settings', 'Import');
    const focused = () => page.locator(':focus').getAttribute('name');
    await press('Check');
    await eventually(focused).toBe('file');
    const file = { name: 'meter.csv', mimeType: 'text/csv', buffer: Buffer.from(FILE) };
    await page.getByLabel('File', { exact: true }).setInputFiles(file);
    await press('Check');
    await eventually(focused).toBe('topic');
    await page.keyboard.type('meter');
    await press('Check');
    await eventually(focused).toBe('dateOrder');
    await page.locator(':focus').selectOption('dmy');
    await press('Check');
    await eventually(focused).toBe('zone');
    await page.keyboard.type('Europe/Berlin');
    await press('Check');
    await page.getByRole('heading', { name: 'Checked, and nothing stored yet' }).waitFor();
    expect(await valueOf('Readings')).toBe('5');
    const badRows = page.getByRole('table', { name: 'Rows that could not' }).getByRole('cell');
    expect(await badRows.allTextContents()).toEqual([
      '5',
      '"<img src=x>" is no number, in "/Voltage".',
    ]);
    expect((await gateway.api('GET', '/api/fields?topic=meter')).fields).toEqual([]);

    await page.getByLabel('Topic', { exact: true }).press('Enter');
    await page.getByRole('link', { name: 'meter /Voltage' }).click();
    await eventually(figures).toMatchObject({ Minimum: '228.5', Maximum: '230.5' });
    await treeRow('meter').waitFor();
    expect(problems).toEqual([]);
  },
);
