import { mkdirSync, writeFileSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { expect, test } from 'vitest';
import { examplesIn, isGuide, linkPackage, readFiles, readManual } from './manual.fixture.js';
import { root, run, start, tempFolder } from '../programs/programs.fixture.js';

const PROGRAMS_AT_ONCE = 3;

// What an example finds around it in a browser, in an app's script, or in the user's project.
const SURROUNDINGS = {
  'package.json': '{ "type": "module" }',
  'i18n.d.ts': "export * from 'ferrule/i18n/browser';",
  ...Object.fromEntries(
    readFiles(/^libs\/runtime\/browser\/ferrule\/[\w-]+\.ts$/).map(({ path, text }) => [
      `ferrule/${basename(path)}`,
      text,
    ]),
  ),
  'globals.d.ts': `
    declare const app: import('${root}/dist/runtime/scripts/script-api.js').ScriptApi;
    declare module 'express' {
      type Handler = (request: unknown, response: { json(body: unknown): void }) => void;
      export default function express(): import('node:http').RequestListener & {
        get(path: string, handler: Handler): void;
      };
    }`,
};

/** The test of the guides runs their code, and compiles their TypeScript as they tell a reader to. */
const examplesToCheck = (page: { path: string; text: string }) =>
  isGuide(page)
    ? examplesIn(page)
        .filter(({ language }) => language === 'js')
        .map((example) => ({ ...example, isRun: false }))
    : examplesIn(page);

function examples() {
  return readManual()
    .flatMap(examplesToCheck)
    .filter(({ language }) => /^(ts|js|typescript|javascript)$/.test(language))
    .map(({ place, language, isRun, code }) => ({
      name: place.replaceAll('/', '-').replace(':', '-line-'),
      extension: language.startsWith('t') ? 'ts' : 'js',
      isWhole: isRun,
      code: code.replace('tcp://127.0.0.1:8080', 'tcp://127.0.0.1:0'),
    }));
}

/** The packages that the examples import, which a reader would install. */
function packagesIn(codes: string[]) {
  const imports = codes.flatMap(
    (code) => code.match(/(?<=from ')(@[\w-]+\/)?\w[\w.-]*(?=['/])/g) ?? [],
  );
  return new Set(imports.filter((name) => name !== 'ferrule' && !name.startsWith('@ferrule/')));
}

function project(files: Record<string, string>) {
  const folder = tempFolder();
  for (const name of ['ferrule', ...packagesIn(Object.values(files))]) linkPackage(folder, name);
  for (const [name, text] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    writeFileSync(join(folder, name), text);
  }
  return folder;
}

/** A program that says that it is listening is stopped as its user would stop it. */
async function runToEnd(file: string) {
  const program = start([process.execPath, file], { cwd: tempFolder() });
  program.child.stdout!.on(
    'data',
    (text) => /^listening/.test(text) && program.child.kill('SIGINT'),
  );
  expect.soft(await program.exited, `${file}\n${program.stderr}`).toBe(0);
}

test('every example compiles against the package, and each whole program runs', async () => {
  const all = examples();
  const files = Object.fromEntries(
    all.map((each) => [`${each.name}.${each.extension}`, each.code]),
  );
  const cwd = project({ ...SURROUNDINGS, ...files });
  const tsc = [join(root, 'node_modules/.bin/tsc'), '--strict', '--checkJs', '--outDir', 'out'];
  // Not every package that a recipe imports compiles by itself. An install's test checks our own.
  const target = ['--module', 'nodenext', '--target', 'es2022', '--skipLibCheck'];
  const compiled = await run([...tsc, ...target, 'globals.d.ts', ...Object.keys(files)], { cwd });
  expect(compiled).toMatchObject({ status: 0, stdout: '' });

  const waiting = all.filter(({ isWhole }) => isWhole).map(({ name }) => `${cwd}/out/${name}.js`);
  expect(waiting.length).toBeGreaterThan(20);
  const runInTurn = async () => {
    while (waiting.length > 0) await runToEnd(waiting.pop()!);
  };
  await Promise.all(Array.from({ length: PROGRAMS_AT_ONCE }, runInTurn));
}, 600_000);
