import { existsSync, readdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { eventually, openPage } from '../dashboard/dashboard.fixture.js';
import { publint } from 'publint';
import { describe, expect, test } from 'vitest';
import { listLibraries, readManifest, withDependencies } from '../../tools/workspace.js';
import { useFreshClone } from './clone.fixture.js';
import { compile } from './compiler.fixture.js';
import { readHistory } from '../gateway/gateway.fixture.js';
import {
  has,
  locate,
  mosquitto,
  root,
  run,
  start,
  startServer,
  tempFolder,
} from '../programs/programs.fixture.js';

const MINUTES = 60_000;
const { version, exports, peerDependencies } = readManifest(root);

const exampleIn = (folder: string) =>
  /```ts\n([^]*?)```/.exec(readFileSync(join(folder, 'README.md'), 'utf8'))![1]!;

// These entries are for users of another package, and need that.
const BRIDGES = /kysely|\/pg$|otel/;

/** What a library's bridges and the example of its README need beside it. */
const BESIDE: Record<string, { libraries?: string[]; packages?: string[] }> = {
  db: { packages: ['kysely@0.28', '@types/pg'] },
  grpc: { libraries: ['http'], packages: ['@connectrpc/connect@2.1', '@bufbuild/protobuf'] },
  modbus: { libraries: ['net'] },
  otel: { libraries: ['http'], packages: ['@opentelemetry/api', '@opentelemetry/sdk-trace-node'] },
  series: { libraries: ['db'] },
};

const importsOf = (name: string, entries: object, leftOut?: RegExp) =>
  Object.keys(entries)
    .filter((entry) => !/json|internal/.test(entry) && !leftOut?.test(entry))
    .map((entry) => `import '${name}${entry.slice(1)}';\n`)
    .join('');

const installedIn = (project: string, names: string[]) =>
  names.filter((name) => existsSync(join(project, 'node_modules', name)));

/** An install and a build come first, so this waits for as long as the test may. */
async function listening(npm: ReturnType<typeof start>, pattern: RegExp) {
  await Promise.race([
    npm.exited,
    new Promise((resolve) =>
      npm.child.stdout!.on('data', () => /listening on/.test(npm.stdout) && resolve(0)),
    ),
  ]);
  return npm.prints(pattern);
}

/** What a machine has that has only Node: no compiler, no make and no Python. */
function pathWithOnlyNode() {
  const folder = tempFolder();
  symlinkSync(process.execPath, join(folder, 'node'));
  for (const name of ['npm', 'sh']) symlinkSync(locate(name), join(folder, name));
  return folder;
}

async function expectDashboard(cwd: string) {
  const command = [join(cwd, 'node_modules/.bin/ferrule'), 'gateway', '--port', 0];
  const gateway = await startServer(command, { cwd });
  const [, password] = await gateway.prints(/admin password: (\w+)/);
  const signedIn = { authorization: `Basic ${btoa(`admin:${password}`)}` };
  const pages = [];
  for (const headers of [{}, signedIn]) {
    const response = await fetch(gateway.url, { headers });
    const page = await response.text();
    const assets = [...page.matchAll(/(?:src|href)="([^"]+\.(?:js|css|svg))"/g)];
    expect(assets.length).toBeGreaterThan(1);
    for (const [, path] of assets) {
      const asset = await fetch(new URL(path!, response.url), { headers });
      expect([path, asset.status]).toEqual([path, 200]);
    }
    pages.push(page);
  }
  const built = (name: string) =>
    readFileSync(join(root, 'apps/gateway/pages', name, 'index.html'), 'utf8');
  expect(pages).toEqual([built('sign-in'), built('dashboard')]);
}

async function expectReadmeExample(cwd: string) {
  const mistake =
    "// @ts-expect-error The route has no such parameter.\nnew HttpServer().get('/:a', (request) => request.params.b);\n";
  const example = exampleIn(root).replace(':8080', ':0');
  writeFileSync(join(cwd, 'app.ts'), importsOf('ferrule', exports, BRIDGES) + example + mistake);
  expect(compile(cwd)).toBe('');
  const app = start([process.execPath, 'app.js'], { cwd });
  const port = Number((await app.prints(/\d+/))[0]);
  await run(mosquitto('pub', port, '-q', 1, '-t', 'plant/7', '-m', '0.82'));
  expect(await (await fetch(`http://127.0.0.1:${port}/readings`)).json()).toEqual([
    { topic: 'plant/7', value: '0.82' },
  ]);
  app.child.kill('SIGINT');
  expect(await app.exited).toBe(0);
}

// These install every dependency again, which takes minutes.
describe.runIf(has('mosquitto_pub', 'chromium'))(
  'from a fresh clone',
  { timeout: 8 * MINUTES },
  () => {
    const { folder, env, succeed, projectWith } = useFreshClone();
    const tarball = (name: string) => join(folder, 'tarballs', `${name}-${version}.tgz`);
    let packing: Promise<string> | undefined;
    const pack = () =>
      (packing ??= succeed(['npm', 'run', 'tarballs']).then(() =>
        succeed(['npm', 'pack', '--ignore-scripts', '--pack-destination=tarballs']),
      ));

    test('npm start is the whole set-up, with no compiler, and Ctrl-C or SIGTERM drains', async () => {
      const cwd = folder;
      const npm = start(['npm', 'start', '--', '--port', 0], {
        cwd,
        env: { ...env, PATH: pathWithOnlyNode() },
      });
      const [, url, password] = await listening(npm, /listening on (\S+)\nadmin password: (\w+)/);
      await succeed(['sh', '-c', (await npm.prints(/mosquitto_pub .*/))[0]], cwd);
      expect(await readHistory(url!, 'demo/#', password)).toMatchObject([{ payload: '21.5' }]);
      const { signIn, treeRow, page } = await openPage(url!);
      await signIn(password!);
      await eventually(() => treeRow('demo/temperature').textContent()).toBe('temperature21.5');
      await page.close();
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

    test('an install from git gives the dashboard, the imports and their types', async () => {
      const project = await projectWith(`git+${pathToFileURL(folder)}`);
      await expectDashboard(project);
      await expectReadmeExample(project);
    });

    test('so does a tarball, which names an optional package only once it is needed', async () => {
      await pack();
      const cwd = await projectWith(tarball('ferrule'));
      await expectDashboard(cwd);
      await expectReadmeExample(cwd);

      // prom-client depends on this one.
      expect(installedIn(cwd, Object.keys(peerDependencies))).toEqual(['@opentelemetry/api']);
      const needs = {
        mysql2: ['sql', 'mysql://127.0.0.1:1/shop', 'select 1'],
        oracledb: ['sql', 'oracle://127.0.0.1:1/shop', 'select 1'],
        redis: ['gateway', '--port', 0, '--data-dir', 'd', '--sessions', 'redis://127.0.0.1:1'],
        'github:uNetworking/uWebSockets.js': ['echo', '--port', 0, '--engine', 'uws'],
      };
      for (const [name, args] of Object.entries(needs)) {
        const { status, stderr } = await run([join(cwd, 'node_modules/.bin/ferrule'), ...args], {
          cwd,
        });
        expect([status, stderr]).toEqual([1, expect.stringContaining(`npm install ${name}`)]);
      }
    });

    test('publint has nothing to say of any tarball', async () => {
      await pack();
      const files = readdirSync(join(folder, 'tarballs'));
      expect(files).toHaveLength(listLibraries().length + 1);
      for (const file of files) {
        const bytes = new Uint8Array(readFileSync(join(folder, 'tarballs', file)));
        const { messages } = await publint({ pack: { tarball: bytes.buffer }, strict: true });
        expect.soft(messages, file).toEqual([]);
      }
    });

    test.each(listLibraries())(
      '$name installs with only what it needs, and its README says what its example prints',
      async ({ name, manifest }) => {
        await pack();
        const needed = withDependencies([name]).map((each) => each.name);
        const cwd = await projectWith(...needed.map((each) => tarball(`ferrule-${each}`)));
        expect(readdirSync(join(cwd, 'node_modules/@ferrule')).sort()).toEqual(needed.sort());
        expect(installedIn(cwd, Object.keys(peerDependencies))).toEqual([]);

        const { libraries = [], packages = [] } = BESIDE[name] ?? {};
        const others = withDependencies(libraries).map((each) => tarball(`ferrule-${each.name}`));
        if (BESIDE[name]) await succeed(['npm', 'install', ...others, ...packages], cwd);

        const example = exampleIn(join(cwd, 'node_modules', manifest.name));
        writeFileSync(join(cwd, 'app.ts'), importsOf(manifest.name, manifest.exports) + example);
        expect(compile(cwd)).toBe('');
        const said = [...example.matchAll(/(?:console\.log|\.info)\(.* \/\/ (.*\n)/g)];
        expect(said).not.toEqual([]);
        expect(await succeed([process.execPath, 'app.js'], cwd)).toBe(
          said.map(([, line]) => line).join(''),
        );
      },
    );

    test('the generator makes an app that builds and runs', async () => {
      const libraries = '--libraries=websocket,mqtt,db,session,log,i18n';
      await succeed(['npm', 'run', 'generate', '--', 'pump-house', libraries]);
      // Or `npm ci` would refuse the next clone.
      expect(readFileSync(join(folder, 'package-lock.json'), 'utf8')).toContain('apps/pump-house');

      const npm = start(['npm', 'start', '--workspace', 'apps/pump-house'], {
        cwd: folder,
        env: { ...env, PORT: '0' },
      });
      const [, url, port] = await listening(npm, /listening on (\S+:(\d+))\n/);
      const greeting = await fetch(url!, { headers: { 'accept-language': 'de' } });
      expect(await greeting.text()).toBe('Hallo von pump-house');
      await fetch(`${url}/notes`, { method: 'POST', body: 'Oil the pump' });
      expect(await (await fetch(`${url}/notes`)).json()).toEqual([{ note: 'Oil the pump' }]);
      expect(await (await fetch(`${url}/visits`)).json()).toEqual({ visits: 1 });
      const { stdout } = await run(mosquitto('sub', Number(port), '-t', '#', '-C', 1));
      expect(stdout).toBe('Hello from pump-house\n');
      expect(existsSync(join(folder, 'dist/pump-house')), 'part of the package').toBe(false);
    });
  },
);
