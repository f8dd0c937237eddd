import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { Catalog } from '@ferrule/i18n';
import { expect, onTestFinished, test, vi } from 'vitest';
import { TEXTS } from '../../apps/board/texts.js';
import { hasPostgres, startPostgres } from '../../tools/peers/index.js';
import { BOARD, launchBrowser, openBoard } from './board.fixture.js';
import {
  curl,
  FERRULE,
  has,
  root,
  run,
  startServer,
  tempFolder,
} from '../programs/programs.fixture.js';

const PASSWORD = 'test-password';
const PATIENCE = { timeout: 30_000 };
const command = (dataDir: string, port = 0) => [
  ...FERRULE,
  'run',
  BOARD,
  '--port',
  port,
  '--data-dir',
  dataDir,
];
const startBoard = (dataDir: string, port = 0) =>
  startServer(command(dataDir, port), { env: { FERRULE_ADMIN_PASSWORD: PASSWORD } });

test('the board has every text in both languages', () => {
  expect(new Catalog(TEXTS, { fallback: 'en' }).missing()).toEqual([]);
});

test.skipIf(!has('chromium'))(
  'two browsers share the board, each with its own rights',
  async () => {
    const dataDir = tempFolder();
    const [server, browser] = await Promise.all([startBoard(dataDir), launchBrowser()]);
    const admin = await openBoard(browser, server.url, 'admin', PASSWORD);
    await admin.page.getByText('Administration').click();
    await admin.page.getByLabel('New user').fill('ann');
    await admin.page.getByLabel('Their password').fill('password-of-ann');
    await admin.press('Add user');
    await admin.page.getByText('ann can now sign in.').waitFor();
    const ann = await openBoard(browser, server.url, 'ann', 'wrong');
    await ann.page.getByText('The name or the password is wrong.').waitFor();
    await ann.signIn('password-of-ann');

    const markup = '<img src=x onerror=alert(1)>';
    await ann.addCard(markup);
    await admin.addCard('Paint');
    for (const each of [admin, ann])
      await expect.poll(each.titles, PATIENCE).toEqual([markup, 'Paint']);
    await ann.card('Paint').getByLabel('Move to').selectOption('done');
    await expect.poll(() => admin.titles('done'), PATIENCE).toEqual(['Paint']);

    // The page hides what she may not do, so she asks the server herself.
    expect(await ann.page.getByText('Administration').isVisible()).toBe(false);
    const answers = await ann.page.evaluate(`(async () => {
    const app = new (await import('./ferrule/client.js')).AppClient();
    await new Promise((resolve) => app.onState(resolve));
    await app.exec('delete-card', { id: 2 });
    return [await app.exec('clear-done', { id: 2 }).catch((error) => error.code), (await app.exec('list-cards')).length];
  })()`);
    expect(answers).toEqual(['APP_FORBIDDEN', 2]);

    const trap =
      '<svg xmlns="http://www.w3.org/2000/svg"><script>localStorage.ran = 1</script></svg>';
    for (const name of ['page.html', 'picture.svg']) {
      await ann.attach('Paint', name, trap);
      const link = admin.card('Paint').getByRole('link', { name, exact: true });
      const [download] = await Promise.all([admin.page.waitForEvent('download'), link.click()]);
      expect([download.suggestedFilename(), readFileSync(await download.path(), 'utf8')]).toEqual([
        name,
        trap,
      ]);
      const { headers } = await fetch(await link.getAttribute('href'));
      expect(headers.get('content-security-policy')).toBe('sandbox');
    }
    expect(await admin.page.evaluate('localStorage.ran')).toBeUndefined();

    server.child.kill('SIGTERM');
    expect(await server.exited).toBe(0);
    await ann.page.getByText('Reconnecting…').waitFor();
    await startBoard(dataDir, server.port);
    for (const { page } of [admin, ann])
      await page.getByText('Reconnecting…').waitFor({ state: 'hidden' });
    await admin.press('Delete all done cards');
    await expect.poll(() => ann.titles('done'), PATIENCE).toEqual([]);
    await admin.page.getByLabel('Title of the board').fill('Workshop');
    await admin.press('Rename');
    await ann.page.getByRole('heading', { name: 'Workshop' }).waitFor();

    await ann.page.getByLabel('Language').selectOption('de');
    await ann.page.getByText('Erstellt von ann').waitFor();
    await ann.press('Abmelden');
    await ann.page.getByRole('button', { name: 'Anmelden' }).waitFor();
    expect([await ann.titles(), ann.problems, admin.problems]).toEqual([[], [], []]);
  },
);

test.skipIf(!has('curl'))(
  'ferrule run prints the first password, even after a failed start',
  async () => {
    const [other, dataDir] = [await startBoard(tempFolder()), join(tempFolder(), '50%20 off?')];
    expect(await run(command(dataDir, other.port))).toMatchObject({ status: 1, stdout: '' });
    const server = await startServer(command(dataDir));
    expect(existsSync(join(dataDir, 'app.db'))).toBe(true);
    const [, first] = await server.prints(/^admin password: (\S+)$/m);
    const addUser = async (password: string, name: string) =>
      JSON.parse(
        await curl(
          '-u',
          `admin:${password}`,
          '-d',
          JSON.stringify({ name, password: 'long-enough', mode: 'owner' }),
          `${server.url}/api/users`,
        ),
      );
    expect(await addUser(first!, 'ann')).toMatchObject({ name: 'ann', mode: 'owner' });

    const reset = await run([...FERRULE, 'run', 'reset-password', '--data-dir', dataDir]);
    expect(await addUser(first!, 'bob')).toMatchObject({ code: 'HTTP_UNAUTHORIZED' });
    expect(await addUser(/: (\S+)/.exec(reset.stdout)![1]!, 'bob')).toMatchObject({ name: 'bob' });
  },
);

test.skipIf(!hasPostgres || !has('chromium'))('the board also runs on PostgreSQL', async () => {
  const [postgres, browser] = await Promise.all([startPostgres(), launchBrowser()]);
  onTestFinished(() => postgres.stop());
  const env = { FERRULE_ADMIN_PASSWORD: PASSWORD };
  const dataDir = tempFolder();
  const server = await startServer([...command(dataDir), '--db', postgres.url], { env });
  const admin = await openBoard(browser, server.url, 'admin', PASSWORD);
  await admin.addCard('Paint');
  await admin.attach('Paint', 'color.txt', 'green');
  const link = await admin.card('Paint').getByRole('link').first().getAttribute('href');
  expect(await (await fetch(link)).text()).toBe('green');
  await admin.press('Edit');
  await admin.card('Paint').getByLabel('Title').fill('Paint twice');
  await admin.press('Save');
  await expect.poll(admin.titles, PATIENCE).toEqual(['Paint twice']);
  await admin.attach('Paint', 'wrong.txt', 'red');
  await admin.press('Remove wrong.txt');
  await admin.page.getByText('wrong.txt').waitFor({ state: 'detached' });
  await admin.press('Delete');
  await expect.poll(admin.titles, PATIENCE).toEqual([]);
  expect([(await fetch(link)).status, existsSync(join(dataDir, 'app.db'))]).toEqual([404, false]);
});

test('ferrule run names a wrong manifest in one line', async () => {
  const cwd = tempFolder();
  writeFileSync(join(cwd, 'config.json'), '{\n  "apis": []\n}');
  expect(await run([...FERRULE, 'run', '.', '--port', 0], { cwd })).toEqual({
    status: 1,
    stdout: '',
    stderr: 'ferrule: config.json:2:11 (apis): "apis" must be an object in { }.\n',
  });
});

test('ferrule run closes its database when a script fails the start', async () => {
  const cwd = tempFolder();
  writeFileSync(join(cwd, 'config.json'), '{ "javascript": { "eval": ["main.js"] } }');
  writeFileSync(
    join(cwd, 'main.js'),
    `const close = app.db.close.bind(app.db);
    app.db.close = () => close().then(() => console.warn('the database has closed'));
    throw new Error('no luck');`,
  );
  const { status, stderr } = await run([...FERRULE, 'run', '.', '--port', 0], { cwd });
  expect([status, stderr]).toEqual([1, expect.stringContaining('main.js:3: no luck')]);
  expect(stderr).toContain('the database has closed');
});

test.skipIf(!has('chromium'))(
  'two boards under the manager keep their own data, also through kill -9',
  async () => {
    const dataDir = tempFolder();
    const service = join(tempFolder(), 'board.mjs');
    const runtime = pathToFileURL(join(root, 'dist/runtime/index.js'));
    writeFileSync(
      service,
      `import { appService } from '${runtime}'; export default appService(${JSON.stringify(BOARD)});`,
    );
    const [manager, browser] = await Promise.all([
      startServer([...FERRULE, 'manager', service, '--port', 0, '--data-dir', dataDir]),
      launchBrowser(),
    ]);
    const ctl = async (...args: string[]) => {
      const { status, stdout, stderr } = await run([
        ...FERRULE,
        'ctl',
        ...args,
        '--data-dir',
        dataDir,
      ]);
      expect(status, stderr).toBe(0);
      return stdout;
    };
    // One context, so that the cookies of the two would clash if they could.
    const context = await browser.newContext({ locale: 'en-US' });
    const boards = [];
    for (const name of ['red', 'blue']) {
      await ctl('start', 'board', `${name}@example.org`, '--password', `password-of-${name}`);
      const board = await openBoard(
        context,
        `${manager.url}/example.org/${name}`,
        'admin',
        `password-of-${name}`,
      );
      await board.addCard(`${name} card`);
      await board.attach(`${name} card`, 'note.txt', `${name} note`);
      boards.push({ name, ...board });
    }
    const crossed = await fetch(`${manager.url}/example.org/blue/api/users`, {
      headers: { authorization: `Basic ${btoa('admin:password-of-red')}` },
    });
    expect(crossed.status).toBe(401);

    const pids = async () =>
      JSON.parse(await ctl('list', '--json')).map(
        (each: any) => each.state === 'running' && each.pid,
      );
    const [pid] = await pids();
    process.kill(pid, 'SIGKILL');
    await vi.waitFor(
      async () =>
        expect((await pids()).filter((each: any) => each && each !== pid)).toHaveLength(2),
      PATIENCE,
    );
    expect(await ctl('alarms')).toContain('The service board crashed (SIGKILL).');
    for (const { name, page, titles, card, problems } of boards) {
      await page.reload();
      const link = await card(`${name} card`).getByRole('link').first().getAttribute('href');
      expect([await titles(), await (await fetch(link)).text(), problems]).toEqual([
        [`${name} card`],
        `${name} note`,
        [],
      ]);
    }
  },
);
