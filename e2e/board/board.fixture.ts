import { join } from 'node:path';
import { chromium } from 'playwright-core';
import { onTestFinished } from 'vitest';
import { locate, root } from '../programs/programs.fixture.js';

export const BOARD = join(root, 'apps/board');

export function startChromium() {
  const args = ['--disable-gpu', '--disable-quic', '--no-proxy-server'];
  return chromium.launch({ executablePath: locate('chromium'), args });
}

export async function launchBrowser() {
  const browser = await startChromium();
  onTestFinished(() => browser.close());
  return browser;
}

/**
 * Signs in on the board, in a page of a browser (with cookies of its own) or of one of its
 * contexts.
 */
export async function openBoard(browser: any, url: string, name: string, password: string) {
  const page = await browser.newPage({ locale: 'en-US' });
  const problems: string[] = [];
  page.on('pageerror', (error: Error) => problems.push(error.message));
  page.on('dialog', (dialog: any) => dialog.accept());
  await page.goto(url);
  const press = (label: string) => page.getByRole('button', { name: label, exact: true }).click();
  const signIn = async (secret: string, user = name) => {
    await page.getByLabel('Name', { exact: true }).fill(user);
    await page.getByLabel('Password', { exact: true }).fill(secret);
    await press('Sign in');
  };
  await signIn(password);
  const card = (title: string) => page.locator('.card').filter({ hasText: title });
  return {
    page,
    problems,
    press,
    signIn,
    card,
    titles: (lane = 'todo') => page.locator(`#${lane} h3`).allTextContents(),
    async addCard(title: string) {
      await page.getByLabel('New card').fill(title);
      await press('Add card');
      await card(title).waitFor();
    },
    async attach(title: string, file: string, content: string | Buffer) {
      await card(title)
        .locator('[type=file]')
        .setInputFiles({ name: file, mimeType: 'text/html', buffer: Buffer.from(content) });
      await card(title).getByRole('link', { name: file, exact: true }).waitFor();
    },
  };
}
