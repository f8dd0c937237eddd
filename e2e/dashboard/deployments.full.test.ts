import { readFileSync } from 'node:fs';
import { connectMqtt } from '@ferrule/mqtt';
import { expect, onTestFinished, test } from 'vitest';
import { hasPostgres, startPostgres } from '../../tools/peers/index.js';
import { PASSWORD, startWith } from '../gateway/gateway.fixture.js';
import { startNginx } from '../programs/nginx.fixture.js';
import { startMosquitto } from '../programs/peers.fixture.js';
import { FERRULE, has, startServer, tempFolder } from '../programs/programs.fixture.js';
import { eventually, openDashboard, paintedRuns, publish } from './dashboard.fixture.js';
import { KEYS, openFirefox } from './firefox.fixture.js';

const BEHIND_PROXY = ['--base-path', '/iot', '--trust-proxy', '127.0.0.1'];
const SLOW = { timeout: 180_000 };

/** With a slash at the end of `target`, nginx cuts the base path off. Anything else is a 404. */
async function behindNginx(target: string) {
  const server = `location / { return 404; }
    location /iot/ {
      proxy_pass ${target};
      proxy_http_version 1.1;
      proxy_set_header Host $http_host;
      proxy_set_header Upgrade $http_upgrade;
      proxy_set_header Connection $http_connection;
      proxy_set_header X-Forwarded-For $proxy_add_x_forwarded_for;
      proxy_set_header X-Forwarded-Proto $scheme;
    }`;
  return `https://127.0.0.1:${await startNginx({ secure: true, server })}/iot/`;
}

test.runIf(has('chromium', 'nginx', 'mosquitto') && hasPostgres)(
  'the pages work behind nginx with TLS under /iot/, on PostgreSQL with an external broker',
  SLOW,
  async () => {
    const [postgres, broker] = await Promise.all([startPostgres(), startMosquitto(false)]);
    onTestFinished(() => postgres.stop());
    const brokerUrl = `mqtt://127.0.0.1:${broker.port}`;
    const shared = ['--db', await postgres.createDatabase(), '--broker', brokerUrl];
    const gateway = await startServer(
      [...FERRULE, 'gateway', '--port', 0, ...shared, ...BEHIND_PROXY],
      { cwd: tempFolder(), env: { FERRULE_ADMIN_PASSWORD: PASSWORD } },
    );
    const url = await behindNginx(gateway.url);
    const { page, problems, press, go, treeRow, valueOf, payloads } = await openDashboard(url, {
      ignoreHTTPSErrors: true,
    });
    page.on('response', (reply) => reply.status() >= 400 && problems.push(reply.url()));
    const cookies = await page.context().cookies();
    expect(new Set(cookies.map(({ path, secure }) => `${path} ${secure}`))).toEqual(
      new Set(['/iot true']),
    );

    const device = await connectMqtt(brokerUrl);
    onTestFinished(() => device.close());
    await device.publish('tank/level', '21.5', { qos: 1 });
    await page.locator('.overview').getByRole('cell', { name: '21.5' }).waitFor();
    await treeRow('tank/level').click();
    await eventually(() => valueOf('Last')).toBe('21.5');
    await press('Publish');
    await page.getByLabel('Payload').fill('64');
    await press('Publish');
    await eventually(payloads).toEqual(['64', '21.5']);
    await eventually(() => valueOf('Maximum')).toBe('64');
    await eventually(() => treeRow('tank/level').textContent()).toBe('level64');
    expect((await paintedRuns(page)).length).toBeGreaterThan(0);

    await press('Export');
    const [file] = await Promise.all([page.waitForEvent('download'), press('Download')]);
    expect(readFileSync(await file.path(), 'utf8')).toMatch(/,21\.5\b.*\r\n.*,64\b/);
    await press('Delete topic');
    await press('Delete');
    await treeRow('tank').waitFor({ state: 'detached' });

    await go('Devices', 'Clients');
    await page.getByText(brokerUrl).waitFor();
    for (const section of await page.locator('.top nav a').allTextContents()) {
      await go(section);
      const tabs = await page.locator('.tabs a').allTextContents();
      for (const tab of tabs.length > 0 ? tabs : [undefined]) {
        await go(section, tab);
        await page.locator('main h1').waitFor();
        await eventually(() => page.getByText('Loading…').count()).toBe(0);
      }
    }
    expect(problems).toEqual([]);
    await press('Sign out');
    await page.getByRole('button', { name: 'Sign in' }).waitFor();
    expect(page.url()).toContain(url);
  },
);

test.runIf(has('firefox-esr', 'nginx'))(
  'the pages work in Firefox, behind an nginx that cuts /iot/ off',
  SLOW,
  async () => {
    const gateway = await startWith(tempFolder(), BEHIND_PROXY);
    await publish(
      gateway.port,
      Array.from({ length: 200 }, (_, n) => [`tank/${n}`, `${n}`]),
    );
    const url = await behindNginx(`${gateway.url}/`);
    const { problems, evaluate, texts, type, click } = await openFirefox(url);
    await eventually(() => evaluate('document.activeElement.name')).toBe('password');
    await type(PASSWORD + KEYS.enter);
    await eventually(() => texts('.top [role=status]')).toEqual(['Live']);

    await type(`/tank${KEYS.down}${KEYS.end}${KEYS.enter}`);
    await eventually(() => texts('h1')).toEqual(['tank/199']);
    await click('button', 'Publish');
    await eventually(() => evaluate('document.activeElement.name')).toBe('payload');
    await type('-3');
    await click('dialog button', 'Publish');
    await eventually(() => texts('.messages td.main')).toEqual(['-3', '199']);
    await eventually(() => texts('[aria-selected=true]')).toEqual(['199-3']);
    await eventually(async () => (await texts('.chart .figures')).join()).toMatch(
      /^Last-3Minimum-3Mean.*Maximum199Values2$/,
    );
    const paintedPixels = `(({ data }) => data.filter((green, at) => at % 4 === 1 && green - data[at - 1] > 80).length)(
      document.querySelector('canvas').getContext('2d').getImageData(0, 0, 2000, 1000))`;
    expect(await evaluate(paintedPixels)).toBeGreaterThan(50);
    expect(await evaluate(`getComputedStyle(document.querySelector('.top nav')).display`)).toBe(
      'flex',
    );

    await click('button', 'Export');
    await eventually(() => texts('dialog h2')).toEqual(['Export as CSV']);
    await type(KEYS.escape);
    await eventually(() => texts('dialog')).toEqual([]);
    await click('[aria-label="Sign out"]');
    await eventually(() => texts('form button')).toEqual(['Sign in']);
    expect(problems).toEqual([]);
  },
);
