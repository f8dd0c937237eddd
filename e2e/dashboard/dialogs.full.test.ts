import { connect } from 'node:net';
import { generate } from 'mqtt-packet';
import type { Page } from 'playwright-core';
import { describe, expect, onTestFinished, test } from 'vitest';
import { PASSWORD, readHistory, startGateway } from '../gateway/gateway.fixture.js';
import { has, mosquitto, run } from '../programs/programs.fixture.js';
import { call, eventually, openDashboard, openPage, publish } from './dashboard.fixture.js';

const deviceAt = async (url: string) => (await call(url, 'GET', '/api/devices')).devices[0];
const closed = (page: Page) => page.getByRole('dialog').waitFor({ state: 'detached' });

/** The refusal that stands at a control. */
const refusalAt = (page: Page, label: string) =>
  page
    .locator('dialog .field', { has: page.getByLabel(label, { exact: true }) })
    .getByRole('alert')
    .textContent();

describe.runIf(has('mosquitto_pub', 'chromium'))("the dashboard's dialogs and lists", () => {
  test('a new kind gives the rules that the dialog shows, and keeps typed ones', async () => {
    const { url } = await startGateway();
    await call(url, 'POST', '/api/devices', { name: 'hub', preset: 'homeassistant' });
    const { page, press } = await openDashboard(`${url}/#/devices`);
    await press('Edit hub');
    await page.getByLabel('May subscribe to').fill('typed/#');
    await page.getByRole('dialog').getByLabel('Kind').selectOption('Other MQTT device');
    await eventually(() => page.getByLabel('May publish to').inputValue()).toBe('devices/hub/#');
    await press('Save');
    await closed(page);
    expect(await deviceAt(url)).toMatchObject({
      preset: null,
      publish: ['devices/hub/#'],
      subscribe: ['typed/#'],
    });
  });

  test('saving does not bring back rules that another tab has narrowed', async () => {
    const { url } = await startGateway();
    await call(url, 'POST', '/api/devices', { name: 'd', publish: ['#'], subscribe: ['#'] });
    const { page, press } = await openDashboard(`${url}/#/devices`);
    await press('Edit d');
    await call(url, 'PATCH', '/api/devices/d', { publish: ['a'], subscribe: ['b'] });
    await page.getByLabel('May subscribe to').fill('#\n$SYS/x');
    const [request] = await Promise.all([
      page.waitForRequest((each) => each.method() === 'PATCH'),
      press('Save'),
    ]);
    await closed(page);
    expect(request.postDataJSON()).toEqual({ subscribe: ['b', '$SYS/x'] });
    expect(await deviceAt(url)).toMatchObject({ publish: ['a'], subscribe: ['b', '$SYS/x'] });
  });

  test('nothing closes a dialog that waits, and Back closes one that does not', async () => {
    const { url, port } = await startGateway();
    await publish(port, [['t', '1']]);
    const { page, problems, press, treeRow } = await openDashboard(url);
    await treeRow('t').click();
    let release = () => {};
    const released = new Promise<void>((resolve) => (release = resolve));
    await page.route('**/api/publish', (route) => released.then(() => route.continue()));
    await page.getByRole('heading', { name: 't', exact: true }).waitFor();
    await press('Publish');
    await press('Publish');
    await page.getByText('Working…').waitFor();
    for (const name of ['Cancel', 'Close'])
      await page.getByRole('button', { name }).click({ force: true });
    for (let n = 0; n < 3; n++) await page.keyboard.press('Escape');
    expect(await page.getByRole('dialog').isVisible()).toBe(true);
    release();
    await closed(page);
    expect(await readHistory(url, 't')).toHaveLength(2);

    await press('Delete topic');
    await page.goBack();
    await closed(page);
    expect([await readHistory(url, 't'), problems]).toMatchObject([{ length: 2 }, []]);
  });

  test('a form refuses at the field, and a second Enter leaves the password in sight', async () => {
    const { url } = await startGateway();
    const { page, press, go, valueOf } = await openDashboard(url, { locale: 'de-DE' });
    await press('Senden');
    await page.getByRole('dialog').getByLabel('Topic').fill(' ');
    await press('Senden');
    expect(await refusalAt(page, 'Topic')).toBe('Geben Sie ein Topic ein.');
    await press('Abbrechen');

    await page.getByRole('link', { name: 'Gerät hinzufügen' }).click();
    await page.getByLabel('Name').fill('a+b');
    await press('Hinzufügen');
    expect(await refusalAt(page, 'Name')).toMatch(/^Geben Sie einen Namen/);
    await page.getByText('Topic-Regeln und Passwort').click();
    await page.getByLabel('Name').fill('d');
    await page.getByLabel('Darf senden an').fill('a, b');
    await press('Hinzufügen');
    expect(await refusalAt(page, 'Darf senden an')).toMatch(/eigene Zeile/);
    await page.getByLabel('Darf senden an').fill('a\nb');
    await page.getByLabel('Name').press('Enter');
    const password = await valueOf('Passwort');
    await page.keyboard.press('Enter');
    expect([await valueOf('Passwort'), password!.length]).toEqual([password, 22]);
    expect(await deviceAt(url)).toMatchObject({ publish: ['a', 'b'], subscribe: ['devices/d/#'] });
    await press('Fertig');

    await go('Einstellungen', 'Regeln');
    await press('Regel anlegen');
    await page.locator('[name=topic]').fill('a');
    await page.locator('dialog summary').first().click();
    for (const [name, wrong, right, refusal] of [
      ['zone', 'Berlin', 'Europe/Berlin', 'Geben Sie eine Zeitzone'],
      ['maxHold', '10', '10m', 'Geben Sie eine Dauer'],
    ] as const) {
      const control = page.locator(`[name=${name}]`);
      await control.fill(wrong);
      await press('Speichern');
      await page
        .locator('.field', { has: control })
        .getByRole('alert')
        .getByText(refusal)
        .waitFor();
      await control.fill(right);
    }
  });

  test('Enter opens the topic of that very name, and a bad filter is called so', async () => {
    const { url, port } = await startGateway();
    await publish(port, [
      ['lamp', 'ON'],
      ['lamp/set', 'ON'],
    ]);
    const { page } = await openDashboard(url);
    await page.getByRole('searchbox').fill('lamp');
    await page.keyboard.press('Enter');
    await page.getByRole('heading', { name: 'lamp', exact: true }).waitFor();
    await page.getByRole('searchbox').fill('#/temp');
    await page.getByText('#/temp is not a filter').waitFor();
    expect(await page.getByRole('treeitem').count()).toBe(0);
  });

  test('a refusal says what is allowed, is found by its topic, and names a silence', async () => {
    const { url, port } = await startGateway();
    const { password } = await call(url, 'POST', '/api/devices', { name: 'd' });
    await run(mosquitto('pub', port, '-u', 'd', '-P', password, '-q', 1, '-t', 'far/away', '-n'));
    const silent = connect(port, '127.0.0.1').on('error', () => {});
    onTestFinished(() => void silent.destroy());
    silent.write(
      generate({ cmd: 'connect', clientId: 'mute', username: 'd', password, keepalive: 1 }),
    );
    const { page } = await openDashboard(`${url}/#/clients`);
    await page.getByText('Was disconnectedIt fell silent').waitFor();
    await page.getByRole('searchbox').fill('far/away');
    await eventually(() => page.locator('.reason').allTextContents()).toEqual([
      'Could not publish to far/awayIts rules allow only devices/d/#',
    ]);
  });

  test.runIf(has('curl'))(
    'a device gets its ways over HTTP, and its refusals there are listed',
    async () => {
      const { url } = await startGateway();
      const patterns = { publish: ['old/%u/#'], subscribe: [], deny: [] };
      const imported = { name: 'z', publish: [], acl: { deny: ['old/z/key'], patterns } };
      await call(url, 'POST', '/api/devices', imported);
      const { page, problems, press, go, valueOf } = await openDashboard(`${url}/#/devices?add`);
      await page.getByLabel('Name').fill("Ann's");
      await press('Add');
      const line = (await valueOf('Send over HTTP'))!.replace('curl', "curl --noproxy '*'");
      await run(['sh', '-c', line]);
      expect(await readHistory(url, "devices/Ann's/test")).toMatchObject([{ payload: '21.5' }]);
      await press('Done');

      await press('Add device');
      await page.getByLabel('Name').fill('host');
      await page.getByRole('dialog').getByLabel('Kind').selectOption('influx');
      await press('Add');
      const headers = {
        authorization: `Token ${await valueOf('Token, for a writer of InfluxDB 2')}`,
      };
      const target = `${await valueOf('URL')}/api/v2/write?bucket=b`;
      const write = async (body: string) =>
        (await fetch(target, { method: 'POST', headers, body })).status;
      expect([await write('cpu load=1'), await write('cpu load')]).toEqual([204, 400]);
      await press('Done');

      await page
        .getByRole('row', { name: /From Mosquitto old\/%u\/# but not old\/z\/key/ })
        .waitFor();
      await press('Edit z');
      await page.getByLabel('Keep these rules from Mosquitto').uncheck();
      await press('Save');
      await page.getByText('From Mosquitto', { exact: true }).waitFor({ state: 'detached' });

      await go('Devices', 'Clients');
      await page.getByRole('row', { name: /host.*influx\/b.*cpu load.*HTTP/ }).waitFor();
      expect(problems).toEqual([]);
    },
  );

  test.each([360, 768, 870])(
    'every screen fits %i pixels in German, with targets for a finger',
    async (width) => {
      const { url, port } = await startGateway();
      for (const name of ['zähler10', 'zähler2', 'waschmaschine-im-keller'])
        await call(url, 'POST', '/api/devices', { name, preset: 'tasmota' });
      await call(url, 'PUT', '/api/rules/lager', {
        topic: 'lager/#',
        fields: { '/t': { unit: 'K' } },
      });
      await publish(port, [['lager/1', '{"t":1,"state":"ON"}']]);
      const viewport = { width, height: 900 };
      const { page, press } = await openDashboard(url, {
        viewport,
        hasTouch: true,
        locale: 'de-DE',
      });
      const misfits = () =>
        page.evaluate(`[
        ...[...document.querySelectorAll('html, .top, .top nav a, main, .detail, .table, dialog .content')]
          .filter((each) => each.scrollWidth > each.clientWidth),
        ...[...document.querySelectorAll('button, select, input, summary, nav a, .back, [role=treeitem]')]
          .filter(({ offsetWidth, offsetHeight }) => offsetWidth && Math.min(offsetWidth, offsetHeight) < 44),
      ].map((each) => each.outerHTML.slice(0, 100))`);
      for (const [hash, shown] of [
        ['topics', 'lager'],
        ['clients', 'Kein Client'],
        ['storage', 'Datenbank'],
        ['rules', 'Felder: 1'],
        ['devices', 'Zugangsdaten'],
      ]) {
        await page.goto(`${url}/#/${hash}`);
        await page.getByText(shown!).first().waitFor();
        expect(await misfits(), hash).toEqual([]);
      }
      expect(await page.locator('td.name').allTextContents()).toEqual([
        'waschmaschine-im-keller',
        'zähler2',
        'zähler10',
      ]);
      await page.goto(`${url}/#/topics?topic=lager/1`);
      await page.locator('canvas').waitFor();
      expect(await misfits()).toEqual([]);
      await press('Regel bearbeiten');
      await page.locator('.rule-preview .chips').waitFor();
      expect(await misfits()).toEqual([]);
    },
  );

  test('a script with an old password locks out a new browser only, which is told how long', async () => {
    const { url } = await startGateway();
    const known = await openDashboard(url);
    await known.press('Sign out');
    await known.page.getByRole('button', { name: 'Sign in' }).waitFor();
    const stranger = await openPage(url);
    await stranger.page.getByText('in a clone npm start -- reset-password').waitFor();
    const headers = { authorization: `Basic ${btoa('admin:old')}` };
    for (let n = 0; n < 10; n++) await fetch(`${url}/api/topics`, { headers });
    await known.signIn(PASSWORD);
    await known.page.getByRole('status').getByText('Live').waitFor();
    await stranger.signIn(PASSWORD);
    await eventually(() => stranger.page.getByRole('alert').textContent()).toMatch(
      /again in \d+ s/,
    );
  });
});
