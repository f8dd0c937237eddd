// The board as people use it: with media, on bad networks, by keyboard, and one user after another.
import { readFileSync } from 'node:fs';
import { openDatabase } from '@ferrule/db';
import { listen } from '@ferrule/net';
import { openApp } from '@ferrule/runtime';
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import { has } from '../programs/programs.fixture.js';
import { BOARD, openBoard, startChromium } from './board.fixture.js';
import { recordVideo, wav } from './media.fixture.js';
import { badNetwork } from './network.fixture.js';

const PASSWORD = 'test-password';
const PATIENCE = { timeout: 30_000 };
const CARDS_OF_0_1_0 = `
  create table cards (
    id integer primary key autoincrement not null, title text not null, lane text not null,
    author text not null, author_guid text not null, files_version bigint not null default 0);
  insert into cards (title, lane, author, author_guid) values ('Old', 'todo', 'ann', '')`;
const file = (name: string, size = 10) => ({ name, mimeType: '', buffer: Buffer.alloc(size) });

let browser: any;

/** The admin is behind a network that the test controls, and ann is not. */
async function start(earlierData?: string) {
  const db = await openDatabase('sqlite::memory:');
  if (earlierData) await db.exec(earlierData);
  const app = await openApp(BOARD, { db, adminPassword: PASSWORD, maxFileBytes: 1e6 });
  const server = await listen('tcp://127.0.0.1:0', { protocols: [app] });
  onTestFinished(async () => {
    for (const each of [...browser.contexts(), server, app, db]) await each.close();
  });
  const { password } = await app.users.create({ name: 'ann', mode: 'owner' });
  const network = await badNetwork(server.port);
  const admin = await openBoard(browser, network.url, 'admin', PASSWORD);
  await admin.addCard('Paint');
  return {
    app,
    admin,
    network,
    password: password!,
    openAnn: () => openBoard(browser, `http://127.0.0.1:${server.port}`, 'ann', password!),
    stored: async () =>
      (await db.all('select title from cards order by id')).map((row) => row.title),
    banner: () => admin.page.locator('#problems p').allTextContents(),
  };
}

const filesOn = (page: any) => () => page.locator('.files a[target]').allTextContents();

describe.skipIf(!has('chromium'))('the board', () => {
  beforeAll(async () => void (browser = await startChromium()));
  afterAll(() => browser.close());

  test('plays and downloads a sound and a video, and uploads all that fits', async () => {
    const { admin, banner } = await start();
    const { page } = admin;
    const media = {
      'bell.wav': wav(),
      'clip.webm': await recordVideo(page, 'video/webm'),
      'clip.mp4': await recordVideo(page, 'video/mp4'),
    };
    const files = Object.entries(media).map(([name, buffer]) => ({ ...file(name), buffer }));
    await page.locator('[type=file]').setInputFiles([file('huge.bin', 1e6 + 1), ...files]);
    await expect.poll(filesOn(page), PATIENCE).toEqual(Object.keys(media));
    expect(await banner()).toEqual(['huge.bin: The file is too large. It may have up to 1 MB.']);

    for (const { name, buffer } of files) {
      const [player] = await Promise.all([
        page.context().waitForEvent('page'),
        page.getByRole('link', { name, exact: true }).click(),
      ]);
      // In a sandbox nothing plays by itself.
      const loaded = () => player.evaluate('document.querySelector("video")?.readyState ?? 0');
      await expect.poll(loaded, { ...PATIENCE, message: name }).toBeGreaterThan(0);
      await player.locator('video').press('Space');
      const played = () => player.evaluate('document.querySelector("video").currentTime');
      await expect.poll(played, { ...PATIENCE, message: name }).toBeGreaterThan(0);
      await player.close();
      const [download] = await Promise.all([
        page.waitForEvent('download'),
        page.getByRole('link', { name: `Download ${name}` }).click(),
      ]);
      expect(readFileSync(await download.path()).equals(buffer)).toBe(true);
    }
  });

  test('stores each card and file once, on a slow network and on one that breaks', async () => {
    const { admin, network, openAnn, stored, banner } = await start(CARDS_OF_0_1_0);
    const [{ page }, ann] = [admin, await openAnn()];
    network.delayMs = 300;
    await page.getByLabel('New card').focus();
    await page.keyboard.type('Buy milk\nCall Bob\n');
    await expect.poll(admin.titles, PATIENCE).toEqual(['Old', 'Paint', 'Buy milk', 'Call Bob']);
    await page.locator('#unsaved li').waitFor({ state: 'detached' });
    network.delayMs = 0;

    network.losesAnswers = true;
    await page.keyboard.type('Once\n');
    await ann.card('Once').waitFor();
    await page.getByText('The server is not answering…').waitFor({ timeout: 15_000 });
    network.cut();
    await page.getByText('Saving “Once”…').waitFor({ state: 'detached' });
    expect(await stored()).toEqual(['Old', 'Paint', 'Buy milk', 'Call Bob', 'Once']);
    expect(await page.getByText('The server is not answering…').isVisible()).toBe(false);

    network.loseAnswersFrom = /^POST \S*dbfiles/;
    await admin
      .card('Paint')
      .locator('[type=file]')
      .setInputFiles([file('a.txt'), file('b.txt')]);
    await expect.poll(filesOn(ann.page), PATIENCE).toEqual(['a.txt']);
    const progress = () => page.getByLabel('Uploading a.txt').evaluate((bar: any) => bar.value);
    await expect.poll(progress, PATIENCE).toBe(1);
    network.cut();
    await page.getByLabel('Uploading b.txt').waitFor({ state: 'detached' });
    for (const each of [page, ann.page])
      await expect.poll(filesOn(each), PATIENCE).toEqual(['a.txt', 'b.txt']);
    expect([await banner(), admin.problems, ann.problems]).toEqual([[], [], []]);
  });

  test('keeps the focus on a moved card, and clears only what the admin has seen', async () => {
    const { admin, network, openAnn, stored } = await start();
    const [{ page }, ann] = [admin, await openAnn()];
    await admin.card('Paint').getByLabel('Move to').focus();
    for (const lane of ['doing', 'done']) {
      await page.keyboard.press('ArrowDown');
      await expect.poll(() => admin.titles(lane), PATIENCE).toEqual(['Paint']);
    }

    await ann.addCard('Unseen');
    await page.getByText('Administration').click();
    await admin.card('Unseen').waitFor();
    network.losesAnswers = true;
    await ann.card('Unseen').getByLabel('Move to').selectOption('done');
    await expect.poll(() => ann.titles('done'), PATIENCE).toEqual(['Paint', 'Unseen']);
    await admin.press('Delete all done cards');
    await expect.poll(stored, PATIENCE).toEqual(['Unseen']);
  });

  test('keeps its users, and shows one nothing of another', async () => {
    const { app, admin, network, password, banner } = await start();
    const { page, press } = admin;
    await page.getByText('Administration').click();
    await page.getByLabel('New user').fill('bob');
    await page.getByLabel('Their password').fill('x');
    await press('Add user');
    await expect.poll(banner, PATIENCE).toEqual(['A password needs at least 10 characters.']);

    await page.getByLabel('Their password').fill('password-of-bob');
    network.isDown = true;
    network.cut();
    await press('Add user');
    await expect.poll(banner, PATIENCE).toEqual([expect.stringContaining('no connection')]);
    network.isDown = false;
    await expect.poll(banner, PATIENCE).toEqual([]);
    await press('Add user');
    await page.locator('#set-password select').selectOption('bob');
    await page.getByLabel('Replacement password').fill('second-of-bob');
    await press('Set password');
    await page.getByText('bob has a new password.').waitFor();
    expect(await app.users.verify('bob', 'second-of-bob')).toBeDefined();
    await press('Remove bob');
    await page.getByText('bob has been removed.').waitFor();
    expect(await app.users.get('bob')).toBeUndefined();

    await page.getByLabel('New card').fill('A private draft');
    await page.getByLabel('Their password').fill('a-typed-secret');
    await press('Sign out');
    await admin.signIn(password, 'ann');
    await admin.card('Paint').waitFor();
    const typed = () =>
      page.evaluate(
        '[...document.querySelectorAll("form[id] input")].map((i) => i.value).join("")',
      );
    await expect.poll(typed, PATIENCE).toBe('');

    await page.getByText('Your account').click();
    await page.getByLabel('Current password').fill(password);
    await page.getByLabel('New password').fill('chosen-by-ann');
    await press('Change password');
    await page.getByText('Your password has been changed.').waitFor();
    await admin.signIn('chosen-by-ann', 'ann');
    await admin.card('Paint').waitFor();
    expect(admin.problems).toEqual([]);
  });
});
