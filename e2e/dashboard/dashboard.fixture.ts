import { connectMqtt } from '@ferrule/mqtt';
import { chromium, type Browser, type BrowserContextOptions, type Page } from 'playwright-core';
import { afterAll, expect, onTestFinished } from 'vitest';
import { PASSWORD } from '../gateway/gateway.fixture.js';
import { locate } from '../programs/programs.fixture.js';

const PATIENCE_MS = 30_000;
// Far above what the page needs, and far below what a leak would take.
const HEAP_CAP = '--js-flags=--max-old-space-size=512';
let browser: Promise<Browser> | undefined;
afterAll(async () => (await browser)?.close(), 60_000);

export const eventually = <Value>(read: () => Value) => expect.poll(read, { timeout: PATIENCE_MS });

export async function publish(port: number, messages: [topic: string, payload: string | Buffer][]) {
  const client = await connectMqtt(`mqtt://admin:${PASSWORD}@127.0.0.1:${port}`);
  await Promise.all(messages.map(([topic, payload]) => client.publish(topic, payload, { qos: 1 })));
  await client.close();
}

/** Calls the gateway's API as a script would, or another tab. */
export async function call(url: string, method: string, path: string, body?: object): Promise<any> {
  const headers = { authorization: `Basic ${btoa(`admin:${PASSWORD}`)}` };
  const reply = await fetch(url + path, { method, headers, body: JSON.stringify(body) });
  expect(reply.status, await reply.clone().text()).toBeLessThan(300);
  return reply.json();
}

/** One message of buffered readings, each with its own time. */
export const buffered = (rows: [time: number, values: object][]) =>
  JSON.stringify(rows.map(([ts, values]) => ({ ts, values })));

/** Each stretch of a row that the chart paints in its strong colour, in shares of the plot. */
export function paintedRuns(page: Page): Promise<{ y: number; from: number; to: number }[]> {
  return page.locator('canvas').evaluate((canvas: any) => {
    const over = canvas.parentElement.querySelector('.u-over');
    const { offsetLeft, offsetTop, offsetWidth: width, offsetHeight: height } = over;
    const { data } = canvas.getContext('2d').getImageData(offsetLeft, offsetTop, width, height);
    const runs = [];
    for (let y = 0; y < height; y++) {
      for (let x = 0, start = -1; x <= width; x++) {
        const [red, green, , alpha] = data.subarray((y * width + x) * 4);
        const isPainted = x < width && alpha > 200 && green - red > 80;
        if (isPainted && start < 0) start = x;
        if (isPainted || start < 0) continue;
        runs.push({ y: y / height, from: start / width, to: x / width });
        start = -1;
      }
    }
    return runs;
  });
}

/** `problems` collects errors of scripts, breaches of the content policy and foreign requests. */
export async function openPage(url: string, options: BrowserContextOptions = {}) {
  const args = ['--disable-gpu', '--disable-quic', '--no-proxy-server', HEAP_CAP];
  browser ??= chromium.launch({ executablePath: locate('chromium'), args });
  const context = await (await browser).newContext({ locale: 'en-US', ...options });
  onTestFinished(() => context.close());
  const page = await context.newPage();
  page.setDefaultTimeout(PATIENCE_MS);
  const problems: string[] = [];
  page.on('pageerror', (error) => problems.push(error.message));
  page.on('console', (line) => {
    if (/Content Security Policy|Trusted/.test(line.text())) problems.push(line.text());
  });
  page.on('request', (request) => {
    if (new URL(request.url()).origin !== new URL(url).origin) problems.push(request.url());
  });
  await page.goto(url);

  const signIn = async (password: string) => {
    await page.locator('[type=password]').fill(password);
    await page.keyboard.press('Enter');
  };
  const press = (name: string) => page.getByRole('button', { name, exact: true }).last().click();
  /** Goes by the navigation: to a section, and there to a tab. */
  const go = async (section: string, tab?: string) => {
    await page.locator('.top nav').getByRole('link', { name: section }).click();
    if (tab) await page.locator('.tabs').getByRole('link', { name: tab }).click();
  };
  const treeRow = (topic: string) => page.getByRole('tree').getByTitle(topic, { exact: true });
  /** The value beside a label: a figure of the chart, or a connection setting. */
  const valueOf = (label: string) => page.locator(`dt:text-is("${label}") + dd`).textContent();
  const payloads = () => page.locator('.messages td.main').allTextContents();
  const tiles = () =>
    page.getByRole('group', { name: 'Fields' }).getByRole('button').allTextContents();
  const figures = async () => {
    const texts = await page.locator('.chart .figures :is(dt, dd)').allTextContents();
    return Object.fromEntries(texts.flatMap((text, i) => (i % 2 ? [] : [[text, texts[i + 1]]])));
  };
  return { page, problems, signIn, press, go, treeRow, valueOf, payloads, tiles, figures };
}

export async function openDashboard(
  url: string,
  options: BrowserContextOptions = {},
  user = 'admin',
) {
  const opened = await openPage(url, options);
  await opened.page.locator('[name=user]').fill(user);
  await opened.signIn(PASSWORD);
  await opened.page.getByRole('status').getByText('Live').waitFor();
  return opened;
}
