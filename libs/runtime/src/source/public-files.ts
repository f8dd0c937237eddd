import { realpath } from 'node:fs/promises';
import { join, relative, sep } from 'node:path';
import { HttpError, staticFiles, type Handler } from '@ferrule/http';
import { findFile, fold } from './app-folder.js';

export interface PrivateFiles {
  /**
   * Files and folders. What adds a suffix to one, such as `~`, `.bak` or `-wal`, is private too.
   */
  paths: string[];
  /** Every script whose path in the app starts with one of these, even one added later. */
  scriptPrefixes: string[];
}

/**
 * Serves the app's files. A request is judged by the file it leads to, so no spelling gets round.
 */
export async function publicFiles(root: string, hidden: PrivateFiles): Promise<Handler> {
  const nameOf = (path: string): string => fold(relative(root, path).replaceAll(sep, '/'));
  const targets = await Promise.all(hidden.paths.map((path) => realpath(path).catch(() => path)));
  const names = [...new Set([...hidden.paths, ...targets].map(nameOf))];
  const prefixes = hidden.scriptPrefixes.map(fold);
  const isPrivate = (name: string): boolean =>
    names.some((each) => name.startsWith(each) && /^($|[/.~-])/.test(name.slice(each.length))) ||
    prefixes.some((prefix) => name.startsWith(prefix) && /\.js($|[.~-])/.test(name));

  const index =
    (await findFile(root, 'index.html')) ?? (await findFile(root, 'index.htm')) ?? 'index.html';
  const serve = staticFiles(root, { index });
  return async (request, response) => {
    const asked = request.params['*'] ?? '';
    const path = join(root, /(^|\/)$/.test(asked) ? asked + index : asked);
    const target = await realpath(path).catch(() => undefined);
    if (target === undefined || isPrivate(nameOf(path)) || isPrivate(nameOf(target))) {
      throw new HttpError(404, 'There is no such file.');
    }
    return serve(request, response);
  };
}

/** The entry of the app's folder beneath which the data lies, as when an app is run from within. */
export async function holderOf(root: string, dataDir: string): Promise<string[]> {
  const [first = ''] = relative(root, await realpath(dataDir)).split(sep);
  return first === '' || first === '..' ? [] : [join(root, first)];
}
