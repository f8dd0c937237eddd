import { HttpError } from '../../error.js';

// A standard URL resolves a backslash and a dot segment; a file server decodes the slashes first.
const HIDDEN_STEP = /\\|(\/|%2f|%5c)(\.|%2e){1,2}(\/|%2f|%5c|$)/i;

/** Refuses a path that another app may resolve, which would lead round the middleware of a prefix. */
export function checkForeignPath(path: string): void {
  if (HIDDEN_STEP.test(path))
    throw new HttpError(400, 'The path holds a backslash or a dot segment.');
  // Resolved against a base, its first segment would be a host.
  if (path.startsWith('//')) throw new HttpError(400, 'The path starts with two slashes.');
}

/** As loosely as another app may match it: Express ignores case, and file servers doubled slashes. */
export function loosen(decodedPath: string): string {
  return decodedPath.toLowerCase().replace(/[/\\]+/g, '/');
}
