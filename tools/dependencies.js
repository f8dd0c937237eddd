// Keeps node_modules in step with the lock file. Imports nothing that needs installing.
import { createHash } from 'node:crypto';
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { npm, root } from './workspace.js';

const STAMP_FILE = join(root, 'node_modules', '.lock-stamp');
// `npm pack --dry-run` would otherwise hand its flag down.
const FLAGS = ['--include=dev', '--ignore-scripts', '--no-audit', '--no-fund', '--no-dry-run'];

function stampOfLock() {
  return createHash('sha256')
    .update(readFileSync(join(root, 'package-lock.json')))
    .digest('hex');
}

function install(command) {
  console.error('Installing dependencies…');
  const { status, error } = npm([command, ...FLAGS]);
  if (error) console.error(`npm could not be run: ${error.message}`);
  if (status !== 0) process.exit(1);
  writeFileSync(STAMP_FILE, stampOfLock());
}

/** Installs what the lock file says, unless that is done. */
export function installLocked() {
  if (!existsSync(STAMP_FILE) || readFileSync(STAMP_FILE, 'utf8') !== stampOfLock()) install('ci');
}

/** Links a new project and enters it in the lock file. */
export function installAdded() {
  install('install');
}
