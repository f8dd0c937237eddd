import { cpSync, existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { describe, expect, test } from 'vitest';
import { readHistory } from './gateway.fixture.js';
import { mosquitto, root, run, start, startServer, tempFolder } from './programs.fixture.js';

const MINUTES = 60_000;
// Without what the npm and nx that run this test have set for this workspace.
const env = Object.fromEntries(
  Object.keys(process.env)
    .filter((name) => /^(NX_|npm_(?!config_(registry|cache|userconfig))|FORCE_COLOR)/.test(name))
    .map((name) => [name, undefined]),
);

async function succeed(command: string[], cwd: string) {
  const { status, stdout, stderr } = await run(command, { cwd, env });
  expect(status, `${command.join(' ')}\n${stdout}${stderr}`).toBe(0);
  return stdout;
}

/** A repository that holds the working tree's files and nothing that was installed or built. */
async function freshClone() {
  const clone = tempFolder();
  const files = (
    await succeed(['git', 'ls-files', '--cached', '--others', '--exclude-standard'], root)
  )
    .trim()
    .split('\n');
  for (const file of files.filter((each) => existsSync(join(root, each))))
    cpSync(join(root, file), join(clone, file));
  const author = ['-c', 'user.name=test', '-c', 'user.email=test@localhost'];
  for (const args of [['init'], ['add', '.'], [...author, 'commit', '-m', 'Copy']])
    await succeed(['git', ...args], clone);
  return clone;
}

// These install every dependency again, which takes minutes.
describe.runIf(process.env.FERRULE_TEST_INSTALL === '1')(
  'from a fresh clone',
  { timeout: 8 * MINUTES },
  () => {
    test('npm start is the whole set-up, and Ctrl-C or SIGTERM drains', async () => {
      const cwd = await freshClone();
      const npm = start(['npm', 'start', '--', '--port', 0], { cwd, env });
      await Promise.race([
        npm.exited,
        new Promise((resolve) =>
          npm.child.stdout!.on('data', () => /listening on/.test(npm.stdout) && resolve(0)),
        ),
      ]);
      const [, url, password] = await npm.prints(/listening on (\S+)\nadmin password: (\w+)/);
      await succeed(['sh', '-c', (await npm.prints(/mosquitto_pub .*/))[0]], cwd);
      expect(await readHistory(url!, 'demo/#', password)).toMatchObject([{ payload: '21.5' }]);
      npm.signalGroup('SIGINT');
      await npm.exited;
      // SQLite removes its log only when it is closed in good order.
      expect(existsSync(join(cwd, 'data/gateway.db-wal'))).toBe(false);
      expect(await succeed(['git', 'status', '--porcelain'], cwd)).toBe('');

      // A service manager signals npm alone.
      const again = await startServer(['npm', 'start', '--', '--port', 0], { cwd, env });
      again.child.kill('SIGTERM');
      expect(await again.exited).toBe(0);
      await expect(fetch(again.url)).rejects.toThrow();
    });

    test("an install from git gives the command, the imports and their types, and the README's example runs", async () => {
      const cwd = tempFolder();
      writeFileSync(join(cwd, 'package.json'), '{ "type": "module" }');
      await succeed(
        ['npm', 'install', '--no-audit', `git+${pathToFileURL(await freshClone())}`],
        cwd,
      );
      const gateway = await startServer(
        [join(cwd, 'node_modules/.bin/ferrule'), 'gateway', '--port', 0],
        { cwd },
      );
      expect(await (await fetch(gateway.url)).text()).toContain('Sign in');

      const entries = Object.keys(
        JSON.parse(readFileSync(join(root, 'package.json'), 'utf8')).exports,
      ).filter((entry) => !entry.endsWith('.json'));
      const imports = entries.map((entry) => `import 'ferrule${entry.slice(1)}';\n`).join('');
      const example = /```ts\n([^]*?)```/.exec(readFileSync(join(root, 'README.md'), 'utf8'))![1]!;
      const mistake =
        "// @ts-expect-error The route has no such parameter.\nnew HttpServer().get('/:a', (request) => request.params.b);\n";
      writeFileSync(join(cwd, 'app.ts'), imports + example.replace(':8080', ':0') + mistake);
      await succeed(
        [
          join(root, 'node_modules/.bin/tsc'),
          '--strict',
          '--module',
          'nodenext',
          '--target',
          'es2022',
          'app.ts',
        ],
        cwd,
      );
      const app = start([process.execPath, 'app.js'], { cwd });
      const port = Number((await app.prints(/\d+/))[0]);
      await run(mosquitto('pub', port, '-q', 1, '-t', 'plant/7', '-m', '0.82'));
      expect(await (await fetch(`http://127.0.0.1:${port}/readings`)).json()).toEqual([
        { topic: 'plant/7', value: '0.82' },
      ]);
      app.child.kill('SIGINT');
      expect(await app.exited).toBe(0);
    });
  },
);
