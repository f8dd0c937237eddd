import { createReadStream, realpathSync, statSync, type Stats } from 'node:fs';
import { realpath, stat } from 'node:fs/promises';
import { extname, join, relative, sep } from 'node:path';
import { FerruleError } from '@ferrule/base';
import { contentType } from 'mime-types';
import { HttpError } from './error.js';
import type { Handler } from './server/handler.js';

export interface StaticFilesOptions {
  /** The file that stands for a folder. Default: `index.html`. */
  index?: string;
  /** How long a browser may use a file without asking again. Default: 0. */
  maxAgeSeconds?: number;
}

const MISSING = ['ENOENT', 'ENOTDIR', 'ENAMETOOLONG', 'ELOOP', 'EACCES'];

/** Serves the file that a route's `*` names. Never one outside the folder, nor a dotfile. */
export function staticFiles(folder: string, options: StaticFilesOptions = {}): Handler<object> {
  const { index = 'index.html', maxAgeSeconds = 0 } = options;
  if (!statSync(folder, { throwIfNoEntry: false })?.isDirectory()) {
    throw new FerruleError('INVALID_OPTION', `staticFiles finds no folder at ${folder}.`);
  }
  const root = realpathSync(folder);
  return async (request, response) => {
    const name = (request.params as { '*'?: string })['*'] ?? '';
    const { path, file } = await locate(root, /(^|\/)$/.test(name) ? name + index : name);
    if (file.isDirectory()) {
      // Relative, so that no request can make it lead to another host.
      response.status = 308;
      const query = request.query.size > 0 ? `?${request.query}` : '';
      response.headers.set('location', `./${request.path.split('/').at(-1)}/${query}`);
      return undefined;
    }
    const etag = `W/"${file.size.toString(36)}-${file.mtimeMs.toString(36)}"`;
    response.headers
      .set('etag', etag)
      .set('last-modified', file.mtime.toUTCString())
      .set('cache-control', maxAgeSeconds > 0 ? `max-age=${maxAgeSeconds}` : 'no-cache');
    const known = request.headers.get('if-none-match');
    if (known === '*' || known?.includes(etag.slice(2))) {
      response.status = 304;
      return undefined;
    }
    response.headers
      .set('content-type', contentType(extname(path)) || 'application/octet-stream')
      .set('x-content-type-options', 'nosniff')
      .set('content-length', file.size);
    return request.method === 'HEAD' || file.size === 0 ? undefined : read(path, file.size);
  };
}

async function locate(root: string, name: string): Promise<{ path: string; file: Stats }> {
  const isHidden = (segment: string): boolean => segment === '' || /^\.|[\0\\]/.test(segment);
  try {
    if (!name.split('/').some(isHidden)) {
      const path = await realpath(join(root, name));
      const file = await stat(path);
      // A link may lead out of the folder, and the way there then starts with two dots.
      const isServed = !relative(root, path).split(sep).some(isHidden);
      if (isServed && (file.isFile() || file.isDirectory())) return { path, file };
    }
  } catch (error) {
    if (!MISSING.includes((error as NodeJS.ErrnoException).code ?? '')) throw error;
  }
  throw new HttpError(404, 'There is no such file.');
}

/** Opens the file only once it is read, so that a result that middleware drops holds nothing. */
async function* read(path: string, size: number): AsyncGenerator<Buffer, void, void> {
  yield* createReadStream(path, { end: size - 1 }) as AsyncIterable<Buffer>;
}
