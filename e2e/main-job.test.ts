import { expect, test } from 'vitest';
import { CREDENTIALS, openPage, PASSWORD, readHistory, startGateway } from './gateway.fixture.js';
import { FERRULE, has, mosquitto, run, startServer, tempFolder } from './programs.fixture.js';

const PATIENCE = { timeout: 20_000 };

test.runIf(has('mosquitto_pub', 'chromium'))(
  'the printed mosquitto_pub line reaches the history and the open dashboard',
  async () => {
    const gateway = await startServer([...FERRULE, 'gateway'], {
      cwd: tempFolder(),
      env: { FERRULE_PORT: '0' },
    });
    const [, password] = await gateway.prints(/^admin password: (\w{22})$/m);
    const [publishLine] = await gateway.prints(/mosquitto_pub .* -q 1 .*/);
    const { page, problems, signIn, cellsOf } = await openPage(gateway.url);
    await signIn('wrong');
    await expect.poll(() => page.getByRole('alert').textContent(), PATIENCE).toMatch(/wrong/);
    await signIn(password!);
    await page.getByText('gateway/host/memory').waitFor();
    let loads = 0;
    page.on('load', () => loads++);

    expect((await run(['sh', '-c', publishLine])).status).toBe(0);
    expect(await readHistory(gateway.url, 'demo/temperature', password)).toMatchObject([
      { payload: '21.5', qos: 1 },
    ]);
    await expect
      .poll(() => cellsOf('demo/'), PATIENCE)
      .toEqual(['demo/temperature', '21.5', expect.any(String), '1']);

    const markup = '<img src=x onerror=alert(1)>';
    await run(
      mosquitto('pub', gateway.port, '-u', 'admin', '-P', password!, '-t', '<b>x', '-m', markup),
    );
    await expect
      .poll(() => cellsOf('<b>x'), PATIENCE)
      .toEqual(['<b>x', markup, expect.any(String), '1']);
    expect([loads, problems]).toEqual([0, []]);

    await page.getByRole('button', { name: 'Sign out' }).click();
    await page.getByLabel('Password').waitFor();
  },
);

test.runIf(has('mosquitto_pub', 'chromium'))(
  'the dashboard catches up after a restart',
  async () => {
    const dataDir = tempFolder();
    const first = await startGateway(dataDir);
    const { page, signIn, cellsOf } = await openPage(first.url);
    await signIn(PASSWORD);
    await page.getByText('Live').waitFor();
    first.child.kill('SIGTERM');
    await page.getByText('Reconnecting').waitFor();
    expect(await first.exited).toBe(0);
    await startGateway(dataDir, [], first.port);
    await run(
      mosquitto('pub', first.port, ...CREDENTIALS, '-q', 1, '-t', 'meanwhile', '-m', 'kept'),
    );
    await expect.poll(() => cellsOf('meanwhile'), PATIENCE).toContain('kept');
  },
);
