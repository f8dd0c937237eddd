import { spawnSync } from 'node:child_process';
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';

export const root = dirname(import.meta.dirname);

export function readManifest(folder) {
  return JSON.parse(readFileSync(join(folder, 'package.json'), 'utf8'));
}

/** The libraries and apps that make up the `ferrule` package. */
export function listProjects() {
  return ['libs', 'apps']
    .flatMap((group) =>
      readdirSync(join(root, group)).map((name) => ({ name, folder: join(root, group, name) })),
    )
    .filter(({ folder }) => existsSync(join(folder, 'package.json')))
    .map((project) => ({ ...project, manifest: readManifest(project.folder) }));
}

/** Runs nx in the workspace and returns the finished process. */
export function nx(args, options = {}) {
  const folder = join(root, 'node_modules', 'nx');
  return spawnSync(process.execPath, [join(folder, readManifest(folder).bin.nx), ...args], {
    cwd: root,
    stdio: 'inherit',
    env: { ...process.env, NX_DAEMON: 'false', NX_NO_CLOUD: 'true' },
    ...options,
  });
}
