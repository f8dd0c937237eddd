import { mkdirSync, readdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { root, run, tempFolder } from './programs.fixture.js';

test('every example in the manual compiles against the package, and runs to its end', async () => {
  const cwd = tempFolder();
  mkdirSync(join(cwd, 'node_modules'));
  symlinkSync(root, join(cwd, 'node_modules/ferrule'));
  symlinkSync(join(root, 'node_modules/zod'), join(cwd, 'node_modules/zod'));
  writeFileSync(join(cwd, 'package.json'), '{ "type": "module" }');
  const names = readdirSync(join(root, 'docs')).flatMap((page) =>
    [...readFileSync(join(root, 'docs', page), 'utf8').matchAll(/```ts\n([^]*?)```/g)].map(
      ([, code], index) => {
        const name = page.replace('.md', `-${index}`);
        writeFileSync(join(cwd, `${name}.ts`), code!);
        return name;
      },
    ),
  );
  expect(names.length).toBeGreaterThan(5);

  const tsc = [join(root, 'node_modules/.bin/tsc'), '--strict', '--module', 'nodenext'];
  const sources = names.map((name) => `${name}.ts`);
  const compiled = await run([...tsc, '--target', 'es2022', ...sources], { cwd });
  expect(compiled).toMatchObject({ status: 0, stdout: '' });
  for (const name of names) {
    const { status, stderr } = await run([process.execPath, `${name}.js`], { cwd });
    expect(status, `${name}\n${stderr}`).toBe(0);
  }
});
