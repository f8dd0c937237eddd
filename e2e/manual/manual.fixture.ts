import { execFileSync } from 'node:child_process';
import { existsSync, mkdirSync, readFileSync, symlinkSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect } from 'vitest';
import { root, start } from '../programs/programs.fixture.js';

/** The project's own files whose path from the root matches, with their text. */
export function readFiles(pattern: RegExp) {
  const listing = ['ls-files', '-z', '--cached', '--others', '--exclude-standard'];
  return execFileSync('git', listing, { cwd: root, encoding: 'utf8' })
    .split('\0')
    .filter((path) => pattern.test(path) && existsSync(join(root, path)))
    .map((path) => ({ path, text: readFileSync(join(root, path), 'utf8') }));
}

export function listErrorCodes() {
  const table = readFileSync(join(root, 'docs/reference/errors.md'), 'utf8').split(
    '## The codes',
  )[1];
  return table.match(/^\|[^|]*/gm)!.flatMap((cell) => cell.match(/(?<=`)\w+(?=`)/g) ?? []);
}

export const FENCE = /^```(\w*)(.*)\n([^]*?)^```$/gm;

export const readManual = () => readFiles(/^(README|docs\/.*)\.md$/);

/** These guides' blocks build on each other, so they are run in order and not one by one. */
export const isGuide = ({ path }: { path: string }) =>
  /^docs\/guides\/(first-server|service|adapter-and-protocol|site)\.md$/.test(path);

/** The code blocks of a page. One whose fence says `no-run` needs what a test does not have. */
export function examplesIn({ path, text }: { path: string; text: string }) {
  return [...text.matchAll(FENCE)].map(({ 1: language, 2: mark, 3: code, index }) => ({
    place: `${path}:${text.slice(0, index).split('\n').length}`,
    language,
    mark: mark.trim(),
    isRun: mark.trim() !== 'no-run',
    code,
  }));
}

/** The name under which a reader saves a block, from a comment in its first line. */
export const fileNameOf = (code: string) => /^\/\/ ([\w-]+\.(?:m?js|ts))\n/.exec(code)?.[1];

/** Makes a package of this workspace look installed in a folder. */
export function linkPackage(folder: string, name: string) {
  const link = join(folder, 'node_modules', name);
  mkdirSync(dirname(link), { recursive: true });
  symlinkSync(name === 'ferrule' ? root : join(root, 'node_modules', name), link);
}

/** Resolves once the command has succeeded, or with the program once it says that it listens. */
export async function runCommand(command: string[], options: object) {
  const program = start(command, { ...options, stdio: ['ignore', 'pipe', 'pipe'] });
  const listens = new Promise((resolve) =>
    program.child.stdout!.on(
      'data',
      () => /^listening/m.test(program.stdout) && resolve('listens'),
    ),
  );
  const outcome = await Promise.race([program.exited, listens]);
  const isServer = outcome === 'listens';
  if (!isServer)
    expect(outcome, `${command.join(' ')}\n${program.stdout}${program.stderr}`).toBe(0);
  return Object.assign(program, { isServer });
}

/** As Ctrl-C does. */
export async function stop(server: ReturnType<typeof start>) {
  server.signalGroup('SIGINT');
  expect([0, 'SIGINT', 130], server.stderr).toContain(await server.exited);
}
