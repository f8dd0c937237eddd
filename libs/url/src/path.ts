/** RFC 3986, 5.2.4. Empty segments are kept. */
export function removeDotSegments(path: string): string {
  const segments = path.split('/');
  const output: string[] = [];
  for (const [index, segment] of segments.entries()) {
    if (segment !== '.' && segment !== '..') {
      output.push(segment);
      continue;
    }
    // An empty first segment is the root, which nothing removes.
    if (segment === '..' && output.pop() !== undefined && output.length === 0) output.push('');
    if (index === segments.length - 1) output.push('');
  }
  return output.join('/');
}

/** Resolves `.` and `..` and joins doubled slashes. An absolute path never leaves its root. */
export function normalizePath(path: string): string {
  const absolute = path.startsWith('/');
  const output: string[] = [];
  for (const segment of path.split('/')) {
    if (segment === '' || segment === '.') continue;
    if (segment === '..' && output.length > 0 && output.at(-1) !== '..') output.pop();
    else if (segment !== '..' || !absolute) output.push(segment);
  }
  const last = path.slice(path.lastIndexOf('/') + 1);
  const namesFolder = output.length > 0 && ['', '.', '..'].includes(last);
  return (absolute ? '/' : '') + output.join('/') + (namesFolder ? '/' : '');
}

/** Keeps a path from being read as an authority or a scheme (RFC 3986, 3.3 and 4.2). */
export function fitPath(path: string, hasScheme: boolean, hasAuthority: boolean): string {
  if (hasAuthority) return path === '' || path.startsWith('/') ? path : `/${path}`;
  if (path.startsWith('//')) return `/.${path}`;
  return !hasScheme && /^[^/]*:/.test(path) ? `./${path}` : path;
}
