import { expect, test } from 'vitest';
import { normalizePath } from './index.js';

test.each([
  ['/foo//', '/foo/'],
  ['/foo/./', '/foo/'],
  ['/foo/../bar', '/bar'],
  ['/foo/../bar/', '/bar/'],
  ['/foo/../bar/../baz', '/baz'],
  ['//foo//./bar', '/foo/bar'],
  ['/../foo', '/foo'],
  ['/a/../b/../../x', '/x'],
  ['/.././../', '/'],
  ['/.', '/'],
  ['/a/b/..', '/a/'],
  ['/a/b..', '/a/b..'],
  ['/a/...', '/a/...'],
  ['a/../../b', '../b'],
  ['', ''],
])('normalizePath(%j) is %j', (path, expected) => {
  expect(normalizePath(path)).toBe(expected);
});
