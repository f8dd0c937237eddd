// Follows each guide from top to bottom in an empty folder. A block that names a file is saved, a
// shell block is run, and a text block is what that printed, or with the mark `server` the server.
import { mkdirSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test, vi } from 'vitest';
import { FERRULE, freePort, has, root, tempFolder } from '../programs/programs.fixture.js';
import {
  examplesIn,
  fileNameOf,
  isGuide,
  linkPackage,
  readManual,
  runCommand,
  stop,
} from './manual.fixture.js';

const PATIENCE = { timeout: 20_000, interval: 100 };
const PROGRAMS = { ferrule: FERRULE[1], tsc: join(root, 'node_modules/.bin/tsc') };

/** A line break ends a command, unless it is escaped or inside single quotes. */
const commandsOf = (code: string) => code.match(/(?:'[^']*'|\\\n|[^\n'])+/g)!;

const onlyReads = (command: string) => /^curl /.test(command) && !/ -[dX] /.test(command);

/** `…` stands for any text. A trace's id stands for any id, but the same one wherever it recurs. */
function patternOf(shown: string) {
  const ids = new Set<string>();
  return shown
    .trim()
    .replace(/[\\^$.*+?()[\]{}|]/g, '\\$&')
    .replaceAll('…', '[^]*')
    .replaceAll('\n', '\\s*')
    .replace(/(?<=trace )[\da-f]{8}/g, (id) => {
      if (ids.has(id)) return `\\k<id${id}>`;
      ids.add(id);
      return `(?<id${id}>[\\da-f]{8})`;
    });
}

/** Links only the packages that the command names. The tests of `e2e/install` really install. */
function install(command: string, cwd: string) {
  const names = command
    .split(' ')
    .slice(2)
    .filter((word) => !word.startsWith('-'));
  for (const name of names) linkPackage(cwd, name.replace('git+file:///path/to/', ''));
}

async function follow(guide: { path: string; text: string }) {
  const cwd = tempFolder();
  mkdirSync(join(cwd, 'node_modules/.bin'), { recursive: true });
  for (const [name, file] of Object.entries(PROGRAMS))
    symlinkSync(file, join(cwd, 'node_modules/.bin', name));
  const port = String(await freePort());
  const env = { FERRULE_PORT: port, no_proxy: '*', npm_config_offline: 'true' };

  let server: Awaited<ReturnType<typeof runCommand>> | undefined;
  async function runAll(commands: string[]) {
    let printed = '';
    for (const command of commands) {
      if (command.startsWith('npm install ')) {
        install(command, cwd);
        continue;
      }
      const program = await runCommand(['bash', '-c', command], { cwd, env });
      if (program.isServer) server = program;
      else printed += program.stdout;
    }
    return printed;
  }

  let commands: string[] = [];
  let printed = '';
  const blocks = examplesIn({ ...guide, text: guide.text.replaceAll(':8080', `:${port}`) });
  for (const { place, language, mark, code } of blocks) {
    if (language === 'sh') {
      commands = commandsOf(code);
      // A guide has its reader stop a server before starting it again.
      if (server && commands.includes(server.child.spawnargs.at(-1)!)) await stop(server);
      printed = await runAll(commands);
    } else if (language === 'text' && mark === 'server') {
      await vi.waitFor(
        () => expect(server!.stdout, place).toMatch(new RegExp(patternOf(code))),
        PATIENCE,
      );
    } else if (language === 'text') {
      const shown = new RegExp(`^${patternOf(code)}\\s*$`);
      // A reader is slower than the gateway's background work, and a test is not.
      if (commands.every(onlyReads) && !shown.test(printed))
        await vi.waitFor(
          async () => expect((printed = await runAll(commands)), place).toMatch(shown),
          PATIENCE,
        );
      expect(printed, place).toMatch(shown);
    } else {
      expect(fileNameOf(code), `the name of the file at ${place}`).toBeDefined();
      writeFileSync(join(cwd, fileNameOf(code)!), code);
    }
  }
  if (server) await stop(server);
}

const guides = readManual().filter(isGuide);

test('every guide shows what its commands print', () => {
  expect(guides.length).toBeGreaterThanOrEqual(4);
  for (const guide of guides)
    expect(
      examplesIn(guide).map(({ language }) => language),
      guide.path,
    ).toContain('text');
});

describe.runIf(has('bash', 'curl'))('a reader', { timeout: 180_000 }, () => {
  test.for(guides)('gets what $path shows', follow);
});
