import { readdir } from 'node:fs/promises';
import { basename, resolve } from 'node:path';
import { readLimits, warnOfUnknownOptions } from '@ferrule/base/internal';
import { openDatabase } from '@ferrule/db';
import { defineService, type Service, type ServiceApp } from '@ferrule/service';
import { openApp } from './app.js';
import { DEFAULT_LIMITS, type AppLimits } from './limits.js';
import { readManifest, type Manifest } from './manifest/manifest.js';
import { openAppFolder, pathOf } from './source/app-folder.js';

export interface AppServiceOptions extends Partial<AppLimits> {
  /** Default: the name of the folder or the zip file. */
  name?: string;
}

/**
 * The app as a service. Each instance has its own data and users, and `admin` gets its password.
 */
export async function appService(
  location: string | URL,
  options: AppServiceOptions = {},
): Promise<Service> {
  warnOfUnknownOptions('appService', options, { ...DEFAULT_LIMITS, name: true });
  const path = resolve(pathOf(location));
  const limits = readLimits(DEFAULT_LIMITS, options);
  // As it was given, so that an error names a file as openApp does.
  const folder = await openAppFolder(location, undefined, limits);
  try {
    const manifest = await readManifest(folder);
    const name = options.name ?? nameOf(path);
    return defineService({
      name,
      apps: appsOf(name, manifest, await readdir(folder.root)),
      plugins: manifest.plugins.map(({ js, icon, lang }) => ({
        name: js.replace(/\.js$/i, ''),
        icon,
        languageFile: lang,
      })),
      async start({ databaseUrl, dataDir, domain, password: adminPassword, log, alarms, onStop }) {
        const db = await openDatabase(databaseUrl, { log });
        onStop(() => db.close());
        return openApp(path, { ...limits, db, dataDir, domain, adminPassword, log, alarms });
      },
    });
  } finally {
    await folder.release();
  }
}

function nameOf(path: string): string {
  const words = basename(path)
    .replace(/\.zip$/i, '')
    .match(/[a-z0-9][\w.-]*/gi);
  return words?.join('-').slice(0, 63) ?? 'app';
}

/** An app is a page at the top, by its name. What has APIs and no page is WebSocket-only. */
function appsOf(
  serviceName: string,
  { apis, serviceApis }: Manifest,
  files: string[],
): ServiceApp[] {
  const pages = new Set(
    files
      .flatMap((file) => /^(.+)\.html?$/i.exec(file)?.[1] ?? [])
      .map((page) => (/^index$/i.test(page) ? serviceName : page)),
  );
  const announced = Object.keys({ ...apis, ...serviceApis }).map((name) =>
    name === 'index' ? serviceName : name,
  );
  return [...new Set([...pages, ...announced])].map((name) => ({
    name,
    // A file or a folder of that name must stay within reach.
    webSocketOnly: !pages.has(name) && !files.includes(name),
  }));
}
