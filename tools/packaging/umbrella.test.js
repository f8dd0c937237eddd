import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { listProjects, readManifest, root } from '../workspace.js';

test.each(['dependencies', 'peerDependencies'])(
  'the package has exactly the %s of its libraries and apps',
  (kind) => {
    const needed = listProjects()
      .flatMap(({ manifest }) => Object.entries(manifest[kind] ?? {}))
      .filter(([name]) => !name.startsWith('@ferrule/'))
      // What an app needs is always installed, though it is only a peer of a library.
      .filter(([name]) => kind === 'dependencies' || !(name in readManifest(root).dependencies));
    expect(new Set(Object.entries(readManifest(root)[kind]).map(String))).toEqual(
      new Set(needed.map(String)),
    );
  },
);

test('the package exports every public entry of every library, and no other', () => {
  const entries = listProjects()
    .filter(({ manifest }) => !manifest.private)
    .flatMap(({ name, manifest }) =>
      Object.keys(manifest.exports).map((e) => `./${name}${e.slice(1)}`),
    )
    .filter((entry) => !entry.endsWith('/internal'));
  expect(Object.keys(readManifest(root).exports).sort()).toEqual(
    [...entries, './package.json'].sort(),
  );
});

test('the lock file names no registry', () => {
  expect(readFileSync(join(root, 'package-lock.json'), 'utf8')).not.toMatch(/"resolved": "http/);
});
