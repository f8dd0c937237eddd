// What a browser costs among 100,000 topics, and among 1,000.
// docs/reference/dashboard.md gives the method.
import { once } from 'node:events';
import { connect, createServer } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import { chromium } from 'playwright-core';
import { locate } from '../peers/server.js';
import { openStore } from './growth/fill.js';
import { compact, startGateway } from './growth/gateway.js';
import { scratchFolder } from './programs/machine.js';
import { describeMachine } from './report/record.js';

const PER_LINE = 100;
const WATCH_SECONDS = 10;
const TRAFFIC = ['Watching a topic with its chart, KiB/s', 'Watching the overview, KiB/s'];
const MAX_TRAFFIC_RATIO = 1.2;
const topicOf = (n) => `plant/line ${Math.floor(n / PER_LINE)}/meter ${n % PER_LINE}`;
const payloadOf = (n) => `{"power":${n % 1000},"state":"ON"}`;

/** Counts the bytes between the browser and the gateway, in both directions. */
async function startMeter(port) {
  const meter = { bytes: 0 };
  const server = createServer((near) => {
    const far = connect(port, '127.0.0.1');
    for (const [from, to] of [
      [near, far],
      [far, near],
    ]) {
      from.setNoDelay().pipe(to);
      from.on('data', ({ length }) => (meter.bytes += length)).on('error', () => to.destroy());
    }
  });
  await once(server.listen(0, '127.0.0.1').unref(), 'listening');
  return Object.assign(meter, { url: `http://127.0.0.1:${server.address().port}` });
}

/** The open topic sends once a second, and a hundredth of the topics that are out of sight too. */
async function send(gateway, topics) {
  const client = await gateway.connect();
  const publish = (n, value) => client.publish(topicOf(n), payloadOf(value), { qos: 1 });
  for (let second = 0; second < WATCH_SECONDS; second++) {
    const unseen = Array.from({ length: topics / 100 }, (_, n) => topics - 1 - n);
    await Promise.all([sleep(1000), ...[0, ...unseen].map((n) => publish(n, second))]);
  }
  await client.close();
}

async function measure(browser, topics) {
  const dataDir = scratchFolder();
  const { storage, append } = await openStore(dataDir);
  // Before the chart's hour, so that the chart has the same number of points throughout.
  const time = Date.now() - 2 * 3_600_000;
  await append(topics, (n) => ({ topic: topicOf(n), time, payload: Buffer.from(payloadOf(n)) }));
  await storage.close();
  const gateway = await startGateway('--data-dir', dataDir);
  await compact(gateway);
  const meter = await startMeter(gateway.port);
  const context = await browser.newContext({ locale: 'en-US' });
  const { password } = await (
    await gateway.request('/api/users', { method: 'POST', body: '{"name":"ann","role":"viewer"}' })
  ).json();
  await context.request.post(`${meter.url}/api/login`, { data: { user: 'ann', password } });
  const page = await context.newPage();
  /** From an action until the tree has the row of the nth topic. */
  async function msUntilRow(n, act) {
    const startedAt = performance.now();
    await act();
    const selector = `[role=treeitem][title="${topicOf(n)}"]`;
    await page.waitForFunction((row) => globalThis.document.querySelector(row) !== null, selector);
    return performance.now() - startedAt;
  }

  const results = {};
  const link = `${meter.url}/#/topics?topic=${encodeURIComponent(topicOf(0))}&range=1h`;
  results['First rows after a start, ms'] = await msUntilRow(0, () => page.goto(link));
  await page.locator('canvas').waitFor();
  results['First rows after a reload, ms'] = await msUntilRow(0, () => page.reload());
  await page.locator('canvas').waitFor();

  async function watch() {
    const [startedAt, before] = [performance.now(), meter.bytes];
    await send(gateway, topics);
    return (meter.bytes - before) / 1.024 / (performance.now() - startedAt);
  }
  results[TRAFFIC[0]] = await watch();
  await page
    .locator('.messages td.main')
    .getByText(payloadOf(WATCH_SECONDS - 1))
    .waitFor();

  await page.getByRole('link', { name: 'Ferrule' }).click();
  results[TRAFFIC[1]] = await watch();

  const last = topics - 1;
  results['End, ms'] = await msUntilRow(last, () => page.getByRole('tree').press('End'));
  const search = () =>
    page
      .getByRole('searchbox')
      .first()
      .fill(`${topics / 2 / PER_LINE}/meter 42`);
  results['Search, ms'] = await msUntilRow(topics / 2 + 42, search);
  const devtools = await context.newCDPSession(page);
  await devtools.send('HeapProfiler.collectGarbage');
  results["The page's heap, MiB"] =
    (await devtools.send('Runtime.getHeapUsage')).usedSize / 2 ** 20;
  const list = await (await gateway.request('/api/topics')).arrayBuffer();
  results['For comparison, /api/topics, KiB'] = list.byteLength / 1024;
  await context.close();
  await gateway.stop();
  return results;
}

if (process.argv.length > 2 || !locate('chromium')) {
  console.error('Usage: node tools/bench/pages.js\nIt takes no flags, and needs chromium.');
  process.exit(process.argv.includes('--help') ? 0 : 2);
}
const args = ['--disable-gpu', '--no-proxy-server'];
const browser = await chromium.launch({ executablePath: locate('chromium'), args });
const [few, many] = [await measure(browser, 1000), await measure(browser, 100_000)];
await browser.close();
console.log('| | 1,000 topics | 100,000 topics | Ratio |\n|---|---|---|---|');
for (const [name, value] of Object.entries(few))
  console.log(
    `| ${name} | ${value.toFixed(1)} | ${many[name].toFixed(1)} | ${(many[name] / value).toFixed(2)} |`,
  );
console.log(describeMachine(1));
if (TRAFFIC.some((name) => many[name] > few[name] * MAX_TRAFFIC_RATIO)) {
  console.log(`Missed: the traffic may be at most ${MAX_TRAFFIC_RATIO} times as much.`);
  process.exitCode = 1;
}
