import { createHash } from 'node:crypto';
import { createReadStream, existsSync } from 'node:fs';
import { lstat, mkdtemp, readdir, realpath, rm, stat } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join, relative } from 'node:path';
import { fileURLToPath } from 'node:url';
import { commitFile, FerruleError } from '@ferrule/base';
import { makeFolder } from '@ferrule/base/internal';
import type { AppLimits } from '../limits.js';
import { unzip } from './unzip.js';

/** Where an app's files lie: its own folder, or the one into which its zip file was unpacked. */
export interface AppFolder {
  /** The real path of the folder that holds `config.json`. */
  root: string;
  /** That folder as the user knows it, for errors. */
  label: string;
  release(): Promise<void>;
}

export async function openAppFolder(
  location: string | URL,
  dataDir: string | undefined,
  limits: AppLimits,
): Promise<AppFolder> {
  const path = pathOf(location);
  const found = await stat(path).catch(() => undefined);
  if (!found) {
    throw new FerruleError(
      'APP_NOT_FOUND',
      `There is no app at ${path}. Give a folder or a zip file.`,
    );
  }
  const isTemporary = !found.isDirectory() && dataDir === undefined;
  const cache = isTemporary
    ? await mkdtemp(join(tmpdir(), 'ferrule-app-'))
    : join(dataDir ?? '', 'unpacked-app');
  const release = async (): Promise<void> => {
    if (isTemporary) await rm(cache, { recursive: true, force: true });
  };
  try {
    const top = found.isDirectory() ? path : await unpack(path, cache, limits);
    const root = await findRoot(top, path);
    return { root: await realpath(root), label: join(path, relative(top, root)), release };
  } catch (error) {
    await release();
    throw error;
  }
}

export function pathOf(location: string | URL): string {
  return location instanceof URL ? fileURLToPath(location) : location;
}

/**
 * The file of this name, in any letter case: on the author's system it may have made no difference.
 */
export async function findFile(root: string, name: string): Promise<string | undefined> {
  const found: string[] = [];
  for (const segment of name.split('/').filter((each) => each !== '' && each !== '.')) {
    const names = await readdir(join(root, ...found)).catch((): string[] => []);
    const match = names.includes(segment)
      ? segment
      : names.find((each) => fold(each) === fold(segment));
    if (match === undefined) return undefined;
    found.push(match);
  }
  return found.join('/');
}

export function fold(name: string): string {
  return name.normalize().toLowerCase();
}

// Named by its content, so that a restart keeps the files' ETags and a crash leaves nothing to pile
// up.
async function unpack(path: string, cache: string, limits: AppLimits): Promise<string> {
  const hash = createHash('sha256');
  for await (const bytes of createReadStream(path)) hash.update(bytes as Buffer);
  const name = hash.digest('hex');
  makeFolder(cache);
  if (!existsSync(join(cache, name))) {
    const draft = await mkdtemp(join(cache, 'draft-'));
    try {
      await unzip(path, draft, limits);
      commitFile(draft, join(cache, name));
    } finally {
      await rm(draft, { recursive: true, force: true });
    }
  }
  for (const other of await readdir(cache)) {
    if (other !== name) await rm(join(cache, other), { recursive: true, force: true });
  }
  return join(cache, name);
}

async function findRoot(top: string, label: string): Promise<string> {
  if (await findFile(top, 'config.json')) return top;
  const [only, ...others] = (await readdir(top)).filter((name) => !/^\.|^__MACOSX$/.test(name));
  // A zip program keeps every folder of the path that it was given.
  if (only !== undefined && others.length === 0 && (await lstat(join(top, only))).isDirectory())
    return findRoot(join(top, only), label);
  const message = `${label} has no config.json. Put one at its top; {} will do for files alone.`;
  throw new FerruleError('APP_NOT_FOUND', message);
}
