import { spawnSync } from 'node:child_process';
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';

export const root = dirname(import.meta.dirname);

export function readManifest(folder) {
  return JSON.parse(readFileSync(join(folder, 'package.json'), 'utf8'));
}

function projectsIn(group) {
  return readdirSync(join(root, group))
    .map((name) => ({ name, folder: join(root, group, name) }))
    .filter(({ folder }) => existsSync(join(folder, 'package.json')))
    .map((project) => ({ ...project, manifest: readManifest(project.folder) }));
}

export function listLibraries() {
  return projectsIn('libs');
}

export function listLibrariesAndApps() {
  return [...listLibraries(), ...projectsIn('apps')];
}

/** The projects of these names, and every project that they need in order to run. */
export function withDependencies(names) {
  const projects = listLibrariesAndApps();
  const needed = new Set(projects.filter(({ name }) => names.includes(name)));
  for (const { manifest } of needed) {
    for (const project of projects) {
      if (manifest.dependencies?.[project.manifest.name]) needed.add(project);
    }
  }
  return projects.filter((project) => needed.has(project));
}

/** What makes up the `ferrule` package. An app that the command does not run stays out. */
export function listProjects() {
  return withDependencies(['cli', ...listLibraries().map(({ name }) => name)]);
}

/** Runs npm in the workspace and returns the finished process. */
export function npm(args, options = {}) {
  // Through its script where that is known, since Windows has `npm` only in a shell.
  const script = process.env.npm_execpath;
  const [program, ...first] = script?.endsWith('npm-cli.js') ? [process.execPath, script] : ['npm'];
  // Standard output is left to the program that follows.
  return spawnSync(program, [...first, ...args], {
    cwd: root,
    stdio: ['ignore', 2, 2],
    ...options,
  });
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
