import { describe, expect, test } from 'vitest';
import { eventually, openDashboard, publish } from './dashboard.fixture.js';
import { startGateway } from '../gateway/gateway.fixture.js';
import { has } from '../programs/programs.fixture.js';

const times = <T>(count: number, make: (i: number) => T) =>
  Array.from({ length: count }, (_, i) => make(i));

describe.runIf(has('chromium'))("the dashboard's limits", () => {
  test('a page has 25 messages, of 300 characters in the list and 100,000 in the dialog', async () => {
    const gateway = await startGateway();
    const lengths = [100_001, 100_000, 301, 300, ...times(21, () => 1)];
    await publish(
      gateway.port,
      lengths.toReversed().map((length) => ['t', 'a'.repeat(length)]),
    );
    const { page, problems, press, payloads, valueOf } = await openDashboard(
      `${gateway.url}/#/topics?topic=t`,
    );
    const [whole, cut] = ['a'.repeat(300), `${'a'.repeat(300)}…`];
    await eventually(payloads).toEqual([cut, cut, cut, whole, ...times(21, () => 'a')]);
    const hasOlder = async () =>
      (await page.getByRole('button', { name: 'Older' }).getAttribute('aria-disabled')) === 'false';
    expect(await hasOlder()).toBe(false);

    for (const [row, notices] of [1, 0].entries()) {
      await page.locator('.preview').nth(row).click();
      expect((await valueOf('Payload'))?.length).toBe(100_000);
      expect(await page.locator('dialog .notice').count()).toBe(notices);
      await page.keyboard.press('Escape');
      await page.locator('dialog').waitFor({ state: 'detached' });
    }

    await publish(gateway.port, [['t', 'newest']]);
    await eventually(hasOlder).toBe(true);
    expect(await payloads()).toHaveLength(25);
    await press('Older');
    await eventually(payloads).toEqual(['a']);
    expect(problems).toEqual([]);
  });

  test('a table has 200 rows, search finds the others, and an answer may take 60 s', async () => {
    const gateway = await startGateway();
    const { page, problems, go } = await openDashboard(gateway.url);
    const time = new Date().toISOString();
    const lists = (count: number) => {
      const users = times(count, (i) => ({
        name: `n${i}x`,
        user: `n${i}x`,
        clientId: `${i}`,
        address: null,
      }));
      return {
        devices: users.map((user) => ({
          ...user,
          publish: [],
          subscribe: [],
          preset: null,
          createdAt: time,
        })),
        clients: users.map((user) => ({ ...user, protocolVersion: 5, connectedAt: time })),
        refusals: users.map((user) => ({
          ...user,
          action: 'connect',
          code: 'UNKNOWN_USER',
          reason: '',
          time,
          count: 1,
        })),
      };
    };
    let json: object | undefined;
    // The page's limits are tried here, and hashing so many passwords would take seconds.
    await page.route(/\/api\/(devices|clients)$/, (route) => json && route.fulfill({ json }));
    const rowCounts = () =>
      page.locator('tbody').evaluateAll((all) => all.map((each: any) => each.rows.length));

    for (const count of [200, 201]) {
      json = lists(count);
      for (const [name, tables] of [
        ['Devices', 1],
        ['Clients', 2],
      ] as const) {
        await go('Devices', name);
        await eventually(rowCounts).toEqual(times(tables, () => 200));
        expect(await page.getByText(/200 of 201/).count()).toBe(count > 200 ? tables : 0);
        // Neither list pushes the other off the screen.
        for (const body of await page.locator('tbody').all())
          expect((await body.boundingBox())!.y).toBeLessThan(page.viewportSize()!.height - 40);
        await page.getByRole('searchbox').fill(`n${count - 1}x`);
        await eventually(rowCounts).toEqual(times(tables, () => 1));
      }
    }

    json = undefined;
    await page.clock.install();
    await page.clock.pauseAt(Date.now() + 3_600_000);
    const asked = page.waitForRequest(/\/api\/devices$/);
    await page.getByRole('link', { name: 'Devices' }).last().dispatchEvent('click');
    await asked;
    const error = page.locator('main').getByText('does not answer');
    await page.clock.runFor(59_999);
    expect(await error.count()).toBe(0);
    await page.clock.runFor(1);
    await error.waitFor();
    expect(problems).toEqual([]);
  });
});
