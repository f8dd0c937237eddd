import { readdir, stat } from 'node:fs/promises';
import { join, sep } from 'node:path';
import { findFile, fold } from '../source/app-folder.js';
import type { Document } from './document.js';

export interface ScriptList {
  /** Paths in the app, in the order in which they run. */
  files: string[];
  /** What stands before each wildcard. */
  prefixes: string[];
}

export async function listScripts(
  root: string,
  entries: string[],
  document: Document,
): Promise<ScriptList> {
  const files = new Set<string>();
  const prefixes: string[] = [];
  for (const [index, written] of entries.entries()) {
    const entry = written.replaceAll('\\', '/').replace(/^(\.?\/)+/, '');
    const prefix = /^([^*]*)\*(\.js)?$/i.exec(entry)?.[1];
    const found =
      prefix === undefined ? await named(root, entry) : await startingWith(root, prefix);
    // Even for a wildcard: the scripts that a misspelt one misses would be served to anyone.
    if (found.length === 0) {
      const problem = `No script in the app matches "${written}". Give a path from the folder of config.json, with * at its end for several.`;
      throw document.error(['javascript', 'eval', index], problem);
    }
    if (prefix !== undefined) prefixes.push(prefix);
    for (const file of found) files.add(file);
  }
  return { files: [...files], prefixes };
}

async function named(root: string, name: string): Promise<string[]> {
  const found = await findFile(root, name);
  return found !== undefined && (await stat(join(root, found))).isFile() ? [found] : [];
}

async function startingWith(root: string, prefix: string): Promise<string[]> {
  const folder = await findFile(root, prefix.replace(/[^/]*$/, ''));
  if (folder === undefined || !(await stat(join(root, folder))).isDirectory()) return [];
  const paths = (await readdir(join(root, folder), { recursive: true }))
    .map((name) => join(folder, name).replaceAll(sep, '/'))
    .filter(
      (path) =>
        fold(path).startsWith(fold(prefix)) && /\.js$/i.test(path) && !/(^|\/)\./.test(path),
    )
    .sort();
  const kinds = await Promise.all(paths.map((path) => stat(join(root, path))));
  return paths.filter((_, index) => kinds[index]?.isFile());
}
