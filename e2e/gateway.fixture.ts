import { chromium } from 'playwright-core';
import { onTestFinished } from 'vitest';
import { FERRULE, locate, startServer, tempFolder } from './programs.fixture.js';

export const PASSWORD = 'test-password';
export const CREDENTIALS = ['-u', 'admin', '-P', PASSWORD];

export function startGateway(dataDir = tempFolder(), wrapper: string[] = [], port = 0) {
  const command = [...wrapper, ...FERRULE, 'gateway', '--port', port, '--data-dir', dataDir];
  return startServer(command, { env: { FERRULE_ADMIN_PASSWORD: PASSWORD } });
}

export async function readHistory(url: string, topic: string, password = PASSWORD) {
  const headers = { authorization: `Basic ${btoa(`admin:${password}`)}` };
  const messages: any[] = [];
  for (let after = ''; after !== null;) {
    const page: any = await (
      await fetch(`${url}/api/messages?${new URLSearchParams({ topic, after })}`, { headers })
    ).json();
    messages.push(...page.messages);
    after = page.next;
  }
  return messages;
}

export async function openPage(url: string) {
  const args = ['--disable-gpu', '--disable-quic', '--no-proxy-server'];
  const browser = await chromium.launch({ executablePath: locate('chromium'), args });
  onTestFinished(() => browser.close());
  const page = await browser.newPage();
  const problems: string[] = [];
  page.on('pageerror', (error) => problems.push(error.message));
  await page.goto(url);
  const signIn = async (password: string) => {
    await page.getByLabel('Password').fill(password);
    await page.getByRole('button', { name: 'Sign in' }).click();
  };
  const cellsOf = (topic: string) =>
    page.getByRole('row').filter({ hasText: topic }).getByRole('cell').allTextContents();
  return { page, problems, signIn, cellsOf };
}
