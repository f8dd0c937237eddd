import { describe, expect, test } from 'vitest';
import { eventually, openDashboard, publish } from './dashboard.fixture.js';
import { readHistory, startGateway } from '../gateway/gateway.fixture.js';
import { has, mosquitto, run, tempFolder } from '../programs/programs.fixture.js';

describe.runIf(has('mosquitto_pub', 'chromium'))('the dashboard', () => {
  test('charts any field, zooms, pages through messages, publishes and deletes', async () => {
    const gateway = await startGateway();
    const topic = 'Küche 1/ /a&b=c%';
    const reading = (n: number) => `{"ENERGY":{"Power":[${n},7]},"a/b":"ON","battery":null}`;
    await publish(
      gateway.port,
      Array.from({ length: 30 }, (_, n) => [topic, reading(n)]),
    );
    const link = `${gateway.url}/#/topics?topic=${encodeURIComponent(topic)}`;
    const { page, problems, press, treeRow, valueOf, payloads } = await openDashboard(link);
    const fields = page.getByRole('group', { name: 'Fields' }).getByRole('button');
    await eventually(() => valueOf('Maximum')).toBe('29');
    expect(await fields.allTextContents()).toEqual([
      'a/bON',
      'ENERGY › Power › 029',
      'ENERGY › Power › 17',
    ]);
    await fields.last().click();
    await press('24 h');
    await page.reload();
    await eventually(() => valueOf('Maximum')).toBe('7');
    expect(await page.getByRole('button', { name: '24 h' }).getAttribute('aria-pressed')).toBe(
      'true',
    );

    await press('Older');
    await eventually(payloads).toEqual([4, 3, 2, 1, 0].map(reading));
    await press('Newer');
    await eventually(async () => (await payloads())[0]).toBe(reading(29));

    const { x, y, width } = (await page.locator('.u-over').boundingBox())!;
    await page.mouse.move(x + width / 4, y + 50);
    await page.mouse.down();
    await page.mouse.move(x + width / 2, y + 50, { steps: 3 });
    await page.mouse.up();
    await page.getByText('No values in this time range').waitFor();
    await page.getByText('No messages in this time range').waitFor();
    const [since, until] = /range=(\d+)-(\d+)/.exec(page.url())!.slice(1).map(Number);
    expect((until! - since!) / 3_600_000).toBeCloseTo(6, 0);
    await press('Zoom out');
    await press('Later');
    await press('Later');
    await eventually(() => valueOf('Values')).toBe('30');
    await press('5 min');

    await press('Publish');
    await page.getByLabel('Payload').fill('{"fresh":-3}');
    await page.getByLabel('Retain').check();
    await press('Publish');
    await fields.getByText('fresh').click();
    await eventually(() => valueOf('Last')).toBe('-3');
    expect(
      (await readHistory(gateway.url, '+/+/+')).findLast((m) => m.topic === topic),
    ).toMatchObject({
      payload: '{"fresh":-3}',
      qos: 1,
      retain: true,
    });

    await press('Delete topic');
    await press('Delete');
    await treeRow(topic).waitFor({ state: 'detached' });
    expect(await readHistory(gateway.url, 'Küche 1/#')).toEqual([]);
    expect(problems).toEqual([]);
  });

  test('shows what devices send as text', async () => {
    const gateway = await startGateway();
    const { page, problems, go, treeRow, payloads } = await openDashboard(gateway.url);
    const markup = '<img src=x onerror=alert(1)>';
    const json = JSON.stringify({ [markup]: 1 });
    const sent = [markup, '', Buffer.of(0xff, 0, 1, 2), json];
    await publish(
      gateway.port,
      sent.map((payload) => [markup, payload]),
    );
    await treeRow(markup).click();
    await eventually(payloads).toEqual([json, 'not text, 4 B', 'empty', markup]);
    // It is both a state of the bare value and the name of a field.
    const chart = page.getByRole('region', { name: 'Chart' });
    await chart.getByRole('term').getByText(markup).waitFor();
    await page.getByRole('group', { name: 'Fields' }).getByTitle(`/${markup}`).click();
    await chart.getByRole('heading', { name: markup }).waitFor();
    await run(mosquitto('pub', gateway.port, '-u', markup, '-P', 'x', '-t', 'a', '-n'));
    await go('Devices', 'Clients');
    await page.getByRole('cell', { name: markup }).waitFor();
    expect([await page.locator('main img').count(), problems]).toEqual([0, []]);
    await expect(page.evaluate('document.body.innerHTML = "<b>"')).rejects.toThrow(/Trusted/);
  });

  test('reads UTF-16, Latin-1 and JSON with a failed reading as the gateway does', async () => {
    const gateway = await startGateway();
    const utf16 = Buffer.from('\ufeff{"a":1}', 'utf16le');
    await publish(gateway.port, [
      ['nan', '{"b":nan,"a":1}'],
      ['latin', Buffer.from('{"a":1,"b":"above 20 °C all day"}', 'latin1')],
      ['big', Buffer.from(utf16).swap16()],
      ['little', utf16],
    ]);
    const { page, problems, treeRow, payloads } = await openDashboard(gateway.url);
    const fields = page.getByRole('group', { name: 'Fields' }).getByRole('button');
    for (const topic of ['nan', 'latin', 'big', 'little']) {
      await treeRow(topic).click();
      await page.getByRole('heading', { name: topic }).waitFor();
      await eventually(() => fields.allTextContents()).toEqual(['a1']);
      expect(await treeRow(topic).textContent()).toBe(`${topic}a 1`);
    }
    await eventually(payloads).toEqual(['{"a":1}']);
    expect(problems).toEqual([]);
  });

  test('draws only what is in sight of 10,000 topics, and finds one by keyboard', async () => {
    const gateway = await startGateway();
    const { page, problems, treeRow } = await openDashboard(gateway.url);
    const topicOf = (n: number) => `plant/line ${Math.floor(n / 100)}/Zähler ${n % 100}`;
    await publish(
      gateway.port,
      Array.from({ length: 10_000 }, (_, n) => [topicOf(n), `${n}`]),
    );
    await page.keyboard.press('/');
    await page.keyboard.type('plant/#');
    await page.getByText(/^Topics: 10,000 of/).waitFor();
    await page.keyboard.press('ArrowDown');
    await page.keyboard.press('End');
    expect(await treeRow(topicOf(9999)).textContent()).toBe('Zähler 999999');
    expect(await page.getByRole('treeitem').count()).toBeLessThan(60);
    await page.keyboard.press('ArrowLeft');
    await page.keyboard.press('ArrowLeft');
    await eventually(() => treeRow('plant/line 99').getAttribute('aria-expanded')).toBe('false');

    await page.keyboard.press('/');
    await page.keyboard.type('42/ZAHLER 17');
    await page.getByText(/^Topics: 1 of/).waitFor();
    await page.keyboard.press('Enter');
    await page.getByRole('heading', { name: topicOf(4217) }).waitFor();
    expect(problems).toEqual([]);
  });

  test('tells of a lost connection, and catches up on what was stored meanwhile', async () => {
    const dataDir = tempFolder();
    const first = await startGateway(dataDir);
    await publish(first.port, [['tank', '1']]);
    const { page, treeRow, valueOf, payloads } = await openDashboard(
      `${first.url}/#/topics?topic=tank`,
    );
    await eventually(() => valueOf('Last')).toBe('1');
    first.child.kill('SIGTERM');
    await page.getByRole('alert').getByText('The connection to the gateway is lost').waitFor();
    expect(await first.exited).toBe(0);

    const unseen = await startGateway(dataDir);
    await publish(unseen.port, [
      ['tank', '2'],
      ['tank', '3'],
      ['pump', 'ON'],
    ]);
    unseen.child.kill('SIGTERM');
    await unseen.exited;
    await startGateway(dataDir, [], first.port);
    await page.getByRole('status').getByText('Live').waitFor();
    await eventually(payloads).toEqual(['3', '2', '1']);
    await eventually(() => valueOf('Values')).toBe('3');
    expect(await treeRow('pump').textContent()).toBe('pumpON');
    await page.getByText('Messages: 3').waitFor();

    await page.route('**/healthz', (route) => route.fulfill({ status: 503, json: {} }));
    await page.reload();
    await page.getByRole('alert').getByText('The gateway cannot store messages').waitFor();
  });

  test('explains a refusal, and changes the rules and the password of a device', async () => {
    const gateway = await startGateway();
    const { page, problems, press, go, valueOf } = await openDashboard(
      `${gateway.url}/#/devices?add`,
    );
    await page.getByLabel('Name').fill('a/b');
    await page.getByLabel('Kind').selectOption('Tasmota');
    await press('Add');
    await page.getByRole('dialog').getByRole('alert').getByText(/name/).waitFor();
    await page.getByLabel('Name').fill('plug');
    await press('Add');
    const password = (await valueOf('Password'))!;
    expect(await valueOf('For the Tasmota console')).toContain(
      `MqttPassword ${password}; Topic plug`,
    );
    await press('Done');
    const send = (secret: string) =>
      run(
        mosquitto('pub', gateway.port, '-u', 'plug', '-P', secret, '-q', 1, '-t', 'x/y', '-m', 1),
      );

    await send('wrong');
    await send(password);
    await go('Devices', 'Clients');
    await page.getByText('The password is wrong').waitFor();
    await page.getByText('Could not publish to x/y').waitFor();

    await go('Devices');
    await press('Edit plug');
    await page.getByLabel('Kind').selectOption('Other MQTT device');
    await page.getByLabel('May publish to').fill(' x/+ \n\n');
    await press('Save');
    await page.getByRole('cell', { name: 'x/+' }).waitFor();
    await press('Settings');
    await press('New password');
    await press('Replace');
    const renewed = (await valueOf('Password'))!;
    await press('Done');
    expect([(await send(password)).status === 0, (await send(renewed)).status]).toEqual([false, 0]);
    expect(await readHistory(gateway.url, 'x/y')).toHaveLength(1);

    await press('Delete plug');
    await press('Delete');
    await page.getByText('No devices yet').waitFor();
    expect(problems).toEqual([]);
  });

  test('fits a phone, follows its language and theme, and remembers a choice', async () => {
    const gateway = await startGateway();
    const topic = `lager/${'sehr-lang-'.repeat(20)}`;
    await publish(gateway.port, [[topic, '1234.5']]);
    const { page, problems, treeRow, valueOf } = await openDashboard(gateway.url, {
      viewport: { width: 360, height: 740 },
      hasTouch: true,
      locale: 'de-DE',
      colorScheme: 'dark',
    });
    const isDark = () =>
      page.evaluate('getComputedStyle(document.body).backgroundColor.match(/\\d+/)[0] < 128');
    const tooWide = () =>
      page.evaluate(`[...document.querySelectorAll('html, .top, main, .detail, .table')]
        .filter((each) => each.scrollWidth > each.clientWidth).map((each) => each.className)`);
    await treeRow(topic).tap();
    await eventually(() => valueOf('Zuletzt')).toBe('1.234,5');
    expect([await isDark(), await tooWide()]).toEqual([true, []]);
    for (const name of ['Geräte', 'Clients']) {
      await page.getByRole('link', { name }).tap();
      await page.locator('.empty:visible').first().waitFor();
      expect(await tooWide()).toEqual([]);
    }

    await page.getByLabel('Farbschema').selectOption('Hell');
    await page.getByLabel('Sprache').selectOption('English');
    await page.getByRole('heading', { name: 'Recent refusals' }).waitFor();
    expect([await isDark(), problems]).toEqual([false, []]);

    await page.context().setOffline(true);
    await page.getByRole('status').getByText('Reconnecting').waitFor();
    expect(await tooWide()).toEqual([]);
  });
});
