import { execFile, spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdirSync, mkdtempSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { createInterface } from 'node:readline';
import { promisify } from 'node:util';
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import { hasNative } from '../../../libs/uws/src/engines.fixture.js';
import { root } from '../../workspace.js';
import generateApp from './generator.js';

const hasUws = await hasNative();

async function generate(name, libraries) {
  const files = new Map();
  const taken = ['apps/echo', 'libs/http', 'tools/package.json'];
  const tree = { exists: (path) => taken.includes(path), write: files.set.bind(files) };
  await generateApp(tree, { name, libraries });
  return files;
}

test.each([
  ['Pump House', 'http', /cannot name an app/],
  ['../out', 'http', /cannot name an app/],
  ['a'.repeat(64), 'http', /up to 63/],
  ['echo', 'http', /taken by apps\/echo/],
  ['http', 'http', /taken by libs\/http/],
  ['tools', 'http', /taken by tools/],
  ['pump', 'http,mqqt', /no library "mqqt"\. Choose from base, db,/],
  ['pump', 'runtime,http', /both runtime and http\./],
  ['pump', 'service,uws', /both uws and service\./],
])('refuses the app %s with %s', async (name, libraries, message) => {
  await expect(generate(name, [libraries])).rejects.toThrow(message);
});

test('depends on the chosen libraries and what they need, however they are typed', async () => {
  const files = await generate('sql', ['WebSocket, @ferrule/log', 'ferrule/log', '']);
  expect(Object.keys(JSON.parse(files.get('apps/sql/package.json')).dependencies)).toEqual(
    ['base', 'http', 'log', 'net', 'websocket'].map((name) => `@ferrule/${name}`),
  );
});

describe('a new app', () => {
  const CHOICES = [
    ...['net', 'http', 'mqtt', 'session', 'runtime', 'service'],
    ...['db-i18n-log-url', 'mqtt-db-i18n', 'runtime-mqtt', 'runtime-service', 'uws-mqtt'],
    'service-mqtt-db-session-log-i18n-url',
  ];
  const cwd = mkdtempSync(join(tmpdir(), 'ferrule-'));
  const run = (program, ...args) =>
    promisify(execFile)(join(root, 'node_modules/.bin', program), args, { cwd }).catch((error) =>
      expect.unreachable(`${error.message}${error.stdout}`),
    );
  afterAll(() => rmSync(cwd, { recursive: true, force: true }));

  // All are compiled as one program, in a fraction of the time that one each would take.
  beforeAll(async () => {
    symlinkSync(join(root, 'node_modules'), join(cwd, 'node_modules'));
    for (const choice of CHOICES) {
      for (const [path, text] of await generate(`with-${choice}`, choice.split('-'))) {
        if (path.endsWith('tsconfig.json')) continue;
        mkdirSync(dirname(join(cwd, path)), { recursive: true });
        writeFileSync(join(cwd, path), text);
      }
    }
    const config = {
      extends: join(root, 'tsconfig.base.json'),
      compilerOptions: { rootDir: '.', outDir: null, composite: false, tsBuildInfoFile: null },
      include: ['apps'],
      exclude: ['**/*.test.ts'],
    };
    writeFileSync(join(cwd, 'tsconfig.json'), JSON.stringify(config));
    await run('tsc', '--noUnusedLocals', '--noUnusedParameters');
  }, 120_000);

  for (const choice of CHOICES) {
    test.runIf(hasUws || !choice.includes('uws'))(
      `listens and drains, with ${choice}`,
      async () => {
        const app = spawn(process.execPath, ['src/main.js'], {
          cwd: join(cwd, `apps/with-${choice}`),
          env: { PORT: '0' },
          stdio: ['ignore', 'pipe', 'inherit'],
        });
        onTestFinished(() => app.kill('SIGKILL'));
        const exited = once(app, 'exit');
        let line;
        for await (line of createInterface(app.stdout)) if (line.startsWith('listening')) break;
        expect(line).toMatch(/^listening on \w+:\/\/127\.0\.0\.1:\d+$/);
        app.kill('SIGTERM');
        expect(await exited).toEqual([0, null]);
      },
    );
  }

  test('passes the test that it comes with', { timeout: 120_000 }, async () => {
    writeFileSync(join(cwd, 'vitest.config.mjs'), "export default { oxc: { target: 'node20' } };");
    const kinds = ['with-net/', 'with-http/', 'with-mqtt/', 'with-runtime/'];
    const { stdout } = await run('vitest', 'run', '--reporter=json', '--no-isolate', ...kinds);
    const report = JSON.parse(stdout.slice(stdout.indexOf('{"')));
    expect(report).toMatchObject({ numPassedTests: 4, numFailedTests: 0 });
  });
});
