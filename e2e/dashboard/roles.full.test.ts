import type { Page } from 'playwright-core';
import { describe, expect, test } from 'vitest';
import { PASSWORD, readHistory, startGateway } from '../gateway/gateway.fixture.js';
import { has } from '../programs/programs.fixture.js';
import { call, eventually, openDashboard, publish } from './dashboard.fixture.js';

const actionsOf = (page: Page) =>
  page
    .locator('.page-head :is(button, a)')
    .evaluateAll((all) => all.map((each: any) => each.ariaLabel ?? each.textContent));
const pathsOf = (page: Page) =>
  page.getByRole('treeitem').evaluateAll((all) => all.map((each: any) => each.title));

describe.runIf(has('chromium'))('the pages of a user', () => {
  test('offer what the role allows, on the topics that it has, and follow a change', async () => {
    const { url, port } = await startGateway();
    const ann = { name: 'ann', password: PASSWORD, role: 'viewer', topics: ['hall/#', 'yard'] };
    await call(url, 'POST', '/api/users', ann);
    await publish(port, [
      ['hall/t', '21'],
      ['lab/t', '4'],
      ['yard', '9'],
    ]);
    const { page, problems, press, treeRow, valueOf } = await openDashboard(url, {}, 'ann');
    const refused: string[] = [];
    page.on('response', (reply) => reply.status() >= 400 && refused.push(reply.url()));
    await eventually(() => pathsOf(page)).toEqual(['hall', 'hall/t', 'yard']);
    await eventually(() => valueOf('Stored messages')).toBe('2');
    expect(await actionsOf(page)).toEqual([]);
    expect(await page.locator('.top nav').getByText('Devices').count()).toBe(0);
    await page.goto(`${url}/#/devices`);
    await page.getByText('Your role does not allow this page').waitFor();
    await page.goto(`${url}/#/topics?topic=lab/t`);
    await page.getByText('This topic is not among yours: hall/#, yard').waitFor();
    await treeRow('hall/t').click();
    await eventually(() => valueOf('Last')).toBe('21');
    expect(await actionsOf(page)).toEqual(['Export']);

    // To lose a topic closes the socket, and the page then asks who it is.
    await call(url, 'PATCH', '/api/users/ann', { role: 'operator', topics: ['hall/#'] });
    await eventually(() => actionsOf(page)).toEqual(['Publish', 'Export']);
    await eventually(() => pathsOf(page)).toEqual(['hall', 'hall/t']);
    await press('Publish');
    const topic = page.getByRole('dialog').getByLabel('Topic');
    await topic.fill('lab/t');
    await press('Publish');
    await page.getByRole('dialog').getByText('not among yours').waitFor();
    await topic.fill('hall/t');
    await page.getByLabel('Payload').fill('22');
    await press('Publish');
    await eventually(() => valueOf('Last')).toBe('22');
    expect(await readHistory(url, 'lab/t')).toHaveLength(1);

    await call(url, 'PATCH', '/api/users/ann', { role: 'admin' });
    await page.reload();
    await eventually(() => actionsOf(page)).toEqual(['Publish', 'Export', 'Delete topic']);
    expect([refused, problems]).toEqual([[], []]);

    await call(url, 'DELETE', '/api/users/ann');
    await page.getByRole('button', { name: 'Sign in' }).waitFor();
  });

  test('get nothing of a topic that they do not show', async () => {
    const { url, port } = await startGateway();
    const named = (name: string, count: number, payload: string) =>
      Array.from({ length: count }, (_, n): [string, string] => [`${name}/${n}`, payload]);
    await publish(port, named('plant', 100, '1'));
    const { page, treeRow, payloads } = await openDashboard(`${url}/#/topics?topic=plant/0`);
    const received: Promise<string>[] = [];
    page.on('response', (reply) => received.push(reply.text().catch(() => '')));
    page.on('websocket', (socket) =>
      socket.on('framereceived', ({ payload }) => received.push(Promise.resolve(`${payload}`))),
    );
    await page.reload();
    await eventually(payloads).toEqual(['1']);
    await publish(port, [...named('plant/99', 500, 'unseen'), ['plant/0', '2'], ['plant/1', '3']]);
    await eventually(payloads).toEqual(['2', '1']);
    await eventually(() => treeRow('plant/1').textContent()).toBe('13');
    const all = (await Promise.all(received)).join();
    expect(all).toMatch(/"changed":\[[^\]]*"plant\/0"/);
    expect(all).not.toMatch(/plant\/99|unseen/);
  });
});
