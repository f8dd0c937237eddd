// Packs libraries with those they need, and prints the command that installs them.
import { mkdirSync } from 'node:fs';
import { resolve } from 'node:path';
import { parseArgs } from 'node:util';
import { listLibraries, npm, withDependencies } from '../workspace.js';

const known = listLibraries().map(({ name }) => name);

function refuse(problem) {
  console.error(`${problem}\nUsage: npm run tarballs -- [--to FOLDER] [${known.join('|')}]…`);
  process.exit(2);
}

function readArguments() {
  try {
    const options = { to: { type: 'string', default: 'tarballs' } };
    const { values, positionals } = parseArgs({ options, allowPositionals: true });
    const names = positionals
      .flatMap((each) => each.toLowerCase().split(','))
      .map((name) => name.trim().replace(/^@?ferrule\//, ''))
      .filter(Boolean);
    // npm runs a script in the root, wherever it was typed.
    return { names, folder: resolve(process.env.INIT_CWD ?? '.', values.to) };
  } catch (error) {
    return refuse(error.message);
  }
}

const quote = (path) => (/^[\w./:\\-]+$/.test(path) ? path : `'${path.replaceAll("'", "'\\''")}'`);

const { names, folder } = readArguments();
const unknown = names.find((name) => !known.includes(name));
if (unknown !== undefined) refuse(`There is no library ${JSON.stringify(unknown)}.`);

mkdirSync(folder, { recursive: true });
const workspaces = withDependencies(names.length > 0 ? names : known).map(
  ({ manifest }) => `--workspace=${manifest.name}`,
);
// `pretarballs` has built everything, which each library's `prepack` would do again.
const { status, stdout } = npm(
  ['pack', '--ignore-scripts', '--loglevel=error', `--pack-destination=${folder}`, ...workspaces],
  { stdio: ['ignore', 'pipe', 2], encoding: 'utf8' },
);
if (status !== 0) process.exit(1);
const files = stdout.trim().split(/\r?\n/);
console.log(`npm install ${files.map((file) => quote(resolve(folder, file))).join(' ')}`);
