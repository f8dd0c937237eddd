import { mkdirSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { describe, test } from 'vitest';
import { makeAuthority } from '../../libs/net/src/adapters/tls/certificates.fixture.js';
import { readManifest } from '../../tools/workspace.js';
import { useFreshClone } from '../install/clone.fixture.js';
import { FERRULE, freePort, has, root, tempFolder } from '../programs/programs.fixture.js';
import { examplesIn, fileNameOf, isGuide, readManual, runCommand, stop } from './manual.fixture.js';

const MINUTES = 60_000;
const { version } = readManifest(root);

/** What would take many minutes, or run this test again, does the same with less. */
const SHORTER: [RegExp, string][] = [
  [/^npm (test|run test:full)$/, '$& -- --projects=@ferrule/url'],
  // Without a seed, each run would try other inputs.
  [/^npm run fuzz$/, 'npm run fuzz -- --seed 1 --minutes 0.05 url/src/parse'],
  [/--minutes 30 .*/, '--seed 1 --minutes 0.05 mqtt/src/topics url/src/parse'],
  [/^npm run (bench[\w:]*).*/, 'npm run $1 -- --help'],
  [/^FERRULE_TEST_WRITE_STORES=\S+(.*)/, 'FERRULE_TEST_WRITE_STORES=99.0.0$1 -t manager'],
];

/** What a page takes to be running already. */
const RUNNING = { gateway: [...FERRULE, 'gateway'], readme: [process.execPath, 'app.mjs'] };
const NEEDS: [RegExp, keyof typeof RUNNING][] = [
  [/:8080\/readings/, 'readme'],
  [/:8080\/api\/|gateway\.db|gateway backup/, 'gateway'],
];

const blocks = readManual()
  .filter((page) => !isGuide(page))
  .flatMap((page) =>
    examplesIn(page)
      .filter(({ language, isRun }) => language === 'sh' && isRun)
      .map((example) => ({ ...example, page })),
  );

const commandsOf = (code: string) =>
  code
    .replaceAll('\\\n', '')
    .split('\n')
    .map((line) => line.replace(/(^|\s+)# .*/, ''))
    .filter(Boolean)
    .map((line) => SHORTER.reduce((text, [long, short]) => text.replace(long, short), line));

/** Every address is on loopback, and every port a free one. */
async function surroundings() {
  const ports = { 8080: await freePort(), 8443: await freePort(), 1883: await freePort() };
  const home = tempFolder();
  writeFileSync(join(home, '.curlrc'), 'fail-with-body\nnoproxy = *\n');
  const port = String(ports[8080]);
  const env = {
    FERRULE_PORT: port,
    PORT: port,
    FERRULE_ADMIN_PASSWORD: 'PASSWORD',
    CURL_HOME: home,
  };
  const adapt = (text: string) =>
    text
      .replace(/\b(0\.0\.0\.0|192\.168\.1\.2)\b/g, '127.0.0.1')
      .replace(/\b(8080|8443|1883)\b/g, (each) => ports[each])
      .replaceAll('/var/lib/ferrule', 'data');
  return { env, adapt };
}

/** A folder where Ferrule is installed, with the files that the page shows or names. */
function installedProject(page: { path: string; text: string }, adapt: (text: string) => string) {
  const cwd = tempFolder();
  mkdirSync(join(cwd, 'node_modules/.bin'), { recursive: true });
  symlinkSync(root, join(cwd, 'node_modules/ferrule'));
  symlinkSync(FERRULE[1], join(cwd, 'node_modules/.bin/ferrule'));
  symlinkSync(join(root, 'apps'), join(cwd, 'apps'));
  const { cert, key } = makeAuthority().issue('localhost');
  const files = {
    'package.json': '{ "type": "module" }',
    'fullchain.pem': cert,
    'privkey.pem': key,
  };
  for (const { code, language } of examplesIn(page)) {
    const name = fileNameOf(code);
    if (name) files[name] = code;
    else if (language === 'ts') files['app.mjs'] ??= adapt(code);
  }
  for (const [name, text] of Object.entries(files)) writeFileSync(join(cwd, name), text);
  return cwd;
}

/** A server that would hold the terminal is stopped with Ctrl-C before the next line. */
async function runBlock(commands: string[], optionsOf: (command: string) => object) {
  const background = [];
  for (const command of commands) {
    const line = ['bash', '-o', 'pipefail', '-c', command.replace(/ &$/, '')];
    const program = await runCommand(line, optionsOf(command));
    if (program.isServer && command.endsWith('&')) background.push(program);
    else if (program.isServer) await stop(program);
  }
  for (const server of background) await stop(server);
}

const usesNpm = ({ code }) => /\bnpm /.test(code);

describe.runIf(has('bash', 'curl'))('the shell example', { timeout: 8 * MINUTES }, () => {
  test.for(blocks.filter((each) => !usesNpm(each)))('at $place runs', async ({ page, code }) => {
    const { env, adapt } = await surroundings();
    const cwd = installedProject(page, adapt);
    const options = { cwd, env: { ...env, PATH: `${cwd}/node_modules/.bin:${process.env.PATH}` } };
    const needed = NEEDS.find(([pattern]) => pattern.test(code))?.[1];
    if (needed && !/^ferrule gateway.*&$/m.test(code)) await runCommand(RUNNING[needed], options);
    await runBlock(commandsOf(adapt(code)), () => options);
  });

  describe('with npm', () => {
    const clone = useFreshClone();
    const isForClone = (command: string) => /\bnpm (run|start|test|pack)\b/.test(command);

    test.for(blocks.filter(usesNpm))('at $place runs', async ({ page, code }) => {
      const { env, adapt } = await surroundings();
      const installsFerrule = /npm install \S*ferrule/.test(code);
      const project = installsFerrule ? tempFolder() : installedProject(page, adapt);
      writeFileSync(join(project, 'package.json'), '{}');
      writeFileSync(
        join(project, 'example.ts'),
        `import '${root}/dist/base/index.js';\nawait using a = { async [Symbol.asyncDispose]() {} };`,
      );
      const commands = commandsOf(adapt(code)).map((command) =>
        command
          .replace('file:///path/to/ferrule', pathToFileURL(clone.folder).href)
          .replace(/\/path\/to\/ferrule-.*\.tgz/, `'${clone.folder}/ferrule-${version}.tgz'`),
      );
      await runBlock(commands, (command) => ({
        cwd: isForClone(command) ? clone.folder : project,
        env: { ...clone.env, ...env, FERRULE_TEST_TIER: undefined },
      }));
    });
  });
});
