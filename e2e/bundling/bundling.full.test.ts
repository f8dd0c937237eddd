import { cpSync, existsSync, mkdirSync, readFileSync, symlinkSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { afterAll, describe, expect, test } from 'vitest';
import * as peers from '../../tools/peers/index.js';
import { root, run, tempFolder } from '../programs/programs.fixture.js';

const manifest = JSON.parse(readFileSync(join(root, 'package.json'), 'utf8'));
const manual = readFileSync(join(root, 'docs/guides/bundling.md'), 'utf8');
/** As the manual gives them. */
const COMMANDS = [...manual.matchAll(/^npx ((?:esbuild|rolldown) (?:.*\\\n)*.*)/gm)].map(
  ([, command]) => command!,
);

const SEEN = {
  http: 'ann',
  websocket: 'hello',
  mqtt: '0.82',
  series: [{ time: 1000, value: 0.82 }],
  cancelled: 'DB_TIMEOUT',
};

const servers: Promise<any>[] = [];
afterAll(() => Promise.all(servers.map(async (server) => (await server).stop())));
function databasesOf(start: () => Promise<any>) {
  let server: Promise<any> | undefined;
  return async () => {
    if (!server) servers.push((server = start()));
    return (await server).createDatabase();
  };
}
const newPostgres = databasesOf(peers.startPostgres);
const newMariadb = databasesOf(peers.startMariadb);

/** Bundles the app where ferrule is installed with these peers, and gives a folder with only that. */
async function bundle(command: string, withPeers: string[] = []) {
  const project = tempFolder();
  for (const part of ['package.json', 'dist'])
    cpSync(join(root, part), join(project, 'node_modules/ferrule', part), { recursive: true });
  for (const name of [...Object.keys(manifest.dependencies), ...withPeers]) {
    const link = join(project, 'node_modules', name);
    mkdirSync(dirname(link), { recursive: true });
    symlinkSync(join(root, 'node_modules', name), link);
  }
  cpSync(join(import.meta.dirname, 'app.fixture.js'), join(project, 'app.js'));
  const env = { PATH: `${join(root, 'node_modules/.bin')}:${process.env.PATH}` };
  const { status, stdout, stderr } = await run(['sh', '-c', command], { cwd: project, env });
  expect(stdout + stderr).not.toMatch(/warning|error|unresolved/i);
  expect(status).toBe(0);

  const cwd = tempFolder();
  cpSync(join(project, 'out'), cwd, { recursive: true });
  const file = ['app.cjs', 'app.mjs'].find((name) => existsSync(join(cwd, name)))!;
  const start = (url: string) => run([process.execPath, file, url], { cwd });
  async function expectToWork(engine: string, url: string) {
    const { status, stdout, stderr } = await start(url);
    expect({ status, stderr }).toEqual({ status: 0, stderr: '' });
    expect(JSON.parse(stdout)).toEqual({ engine, ...SEEN });
    expect(readFileSync(join(cwd, 'app.log'), 'utf8')).toContain('"msg":"done"');
  }
  return { cwd, start, expectToWork };
}

/** What `npm install` puts there for SQLite. */
function installNative(cwd: string) {
  for (const name of ['@photostructure/sqlite', 'node-gyp-build', 'koffi', '@koromix']) {
    const to = join(cwd, 'node_modules', name);
    cpSync(join(root, 'node_modules', name), to, { recursive: true });
  }
}

test('the manual has a command for each bundler and format', () => {
  expect(COMMANDS.map((command) => /^(\w+)[^]*(app\.[cm]js)/.exec(command)?.slice(1))).toEqual([
    ['esbuild', 'app.cjs'],
    ['esbuild', 'app.mjs'],
    ['rolldown', 'app.mjs'],
  ]);
});

// Minified, and in chunks.
const MORE = [
  `${COMMANDS[0]} --minify`,
  'rolldown app.js -p node -m -f cjs -d out --entryFileNames app.cjs',
];

describe.each([...COMMANDS, ...MORE])('%s', (command) => {
  test.runIf(peers.hasPostgres)('runs on PostgreSQL with nothing beside it', async () => {
    await (await bundle(command)).expectToWork('postgresql', await newPostgres());
  });

  test('names what a driver lacks, and runs on SQLite once that is installed', async () => {
    const { cwd, start, expectToWork } = await bundle(command);
    const install = `npm install @photostructure/sqlite@1 koffi@${manifest.dependencies.koffi}`;
    expect(manual).toContain(install);
    for (const [url, advice] of [
      ['mysql://127.0.0.1:1/a', 'npm install mysql2'],
      ['oracle://127.0.0.1:1/a', 'npm install oracledb'],
      ['sqlite:app.db', install],
    ] as const)
      expect((await start(url)).stderr).toMatch(new RegExp(`^DB_DRIVER_MISSING: .*${advice}\n$`));
    installNative(cwd);
    await expectToWork('sqlite', 'sqlite:app.db');
  });
});

test.runIf(peers.hasMariadb).each(COMMANDS)(
  'installed peers are taken in by %s',
  async (command) => {
    const { start } = await bundle(command, ['mysql2', 'oracledb']);
    const url = new URL(await newMariadb());
    url.password = 'wrong';
    expect((await start(url.href)).stderr).toMatch(/^DB_AUTH_FAILED/);
    expect((await start('oracle://ann:pw@127.0.0.1:1/a')).stderr).toMatch(
      /^DB_OPEN_FAILED.*NJS-503/,
    );
  },
);
