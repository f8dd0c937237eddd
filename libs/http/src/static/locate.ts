import type { Stats } from 'node:fs';
import { realpath, stat } from 'node:fs/promises';
import { join, relative, sep } from 'node:path';

export interface Located {
  path: string;
  file: Stats;
}

const MISSING = ['ENOENT', 'ENOTDIR', 'ENAMETOOLONG', 'ELOOP', 'EACCES'];

/** The file or folder of this name, unless it is hidden or lies outside the root. */
export async function locate(root: string, name: string): Promise<Located | undefined> {
  if (name.split('/').some(isHidden)) return undefined;
  try {
    const path = await realpath(join(root, name));
    const file = await stat(path);
    // A link may lead out of the folder, and the way there then starts with two dots.
    const isServed = !relative(root, path).split(sep).some(isHidden);
    return isServed && (file.isFile() || file.isDirectory()) ? { path, file } : undefined;
  } catch (error) {
    if (MISSING.includes((error as NodeJS.ErrnoException).code ?? '')) return undefined;
    throw error;
  }
}

function isHidden(segment: string): boolean {
  return segment === '' || /^\.|[\0\\]/.test(segment);
}
