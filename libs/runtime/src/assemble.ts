import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import type { Logger } from '@ferrule/base';
import { underFlag } from '@ferrule/base/internal';
import type { Database } from '@ferrule/db';
import {
  compress,
  HttpServer,
  staticFiles,
  type Handler,
  type HttpServerOptions,
} from '@ferrule/http';
import type { Alarms } from '@ferrule/log';
import { openSignIn, type SignIn } from '@ferrule/session';
import { upgrade } from '@ferrule/websocket';
import { Settings } from './config/settings.js';
import { engineOf, filesOf } from './database/engine.js';
import { Statements } from './database/statements.js';
import { extendTables } from './database/tables.js';
import { Door } from './door.js';
import { fileRequests } from './files/file-requests.js';
import { FileStore } from './files/file-store.js';
import { SessionKeys } from './files/session-keys.js';
import type { AppLimits } from './limits.js';
import type { Manifest } from './manifest/manifest.js';
import { Client } from './messages/client.js';
import { addConfigMessages } from './messages/config-messages.js';
import { Dispatcher } from './messages/dispatcher.js';
import { addFileMessages } from './messages/file-messages.js';
import { addInfoMessages } from './messages/info-messages.js';
import { Monitors } from './messages/monitors.js';
import { addSqlMessages } from './messages/sql-messages.js';
import { Scripts } from './scripts/scripts.js';
import type { AppFolder } from './source/app-folder.js';
import { holderOf, publicFiles } from './source/public-files.js';
import { addUserRoutes } from './user-routes.js';

interface Surroundings extends Pick<HttpServerOptions, 'trustProxy'> {
  db: Database;
  dataDir: string | undefined;
  domain: string;
  limits: AppLimits;
  log: Logger;
  alarms: Alarms;
}

export interface AppParts {
  web: HttpServer;
  signIn: SignIn;
  scripts: Scripts;
}

// The build puts them there.
const BROWSER_FILES = fileURLToPath(new URL('browser/ferrule', import.meta.url));

/** Brings the database up to the manifest, and builds the server. No script has run yet. */
export async function assemble(
  folder: AppFolder,
  manifest: Manifest,
  surroundings: Surroundings,
): Promise<AppParts> {
  const { db, dataDir, domain, limits, log, alarms, trustProxy } = surroundings;
  const engine = engineOf(db);
  await extendTables(db, engine, manifest.tables, manifest.document);
  const stores = new Map<string, FileStore>();
  for (const declared of manifest.fileStores) {
    stores.set(declared.name, await FileStore.open(db, engine, declared, manifest.document));
  }
  // Trimmed, since a file of variables may have Windows line ends.
  const configKey = process.env.FERRULE_CONFIG_KEY?.trim() || undefined;
  const settings = await Settings.open(db, manifest.items, configKey, log);
  const signIn = await openSignIn({ db });
  const door = new Door(signIn, domain);
  const keys = new SessionKeys();

  const dispatcher = new Dispatcher(underFlag('app', log));
  const statements = new Statements(db, engine, manifest, limits);
  const monitors = new Monitors(manifest.monitors, limits.maxMonitors);
  addSqlMessages(dispatcher, statements, monitors, log);
  addConfigMessages(dispatcher, settings, manifest.access);
  addFileMessages(dispatcher, stores, keys);
  addInfoMessages(dispatcher, manifest, statements, keys, limits.maxFileBytes);

  const connect = door.guarded(
    upgrade(async (socket, request) => {
      const user = await door.userOf(request);
      const client = new Client(keys.open(socket.signal, user.mode), user, socket);
      dispatcher.clients.add(client);
      client.onClose(() => dispatcher.clients.delete(client));
      socket.onMessage((data) => dispatcher.handle(data, client));
    }),
  );
  const serveFile = await publicFiles(folder.root, {
    paths: [
      ...['config.json', 'plugins.json', ...manifest.scripts.files].map((name) =>
        join(folder.root, name),
      ),
      ...(await filesOf(db)),
      ...(dataDir === undefined ? [] : await holderOf(folder.root, dataDir)),
    ],
    scriptPrefixes: manifest.scripts.prefixes,
  });
  const connectOrServe: Handler = (request, response) =>
    (request.headers.get('upgrade')?.toLowerCase() === 'websocket' ? connect : serveFile)(
      request,
      response,
    );

  const web = new HttpServer({ log, trustProxy })
    .use(fileRequests(stores, keys, monitors, limits.maxFileBytes))
    .use(compress())
    .get('/ferrule/*', staticFiles(BROWSER_FILES))
    .get('/*', connectOrServe);
  signIn.addRoutes(web);
  addUserRoutes(web, door, signIn, manifest.minPasswordLength);
  return {
    web,
    signIn,
    scripts: new Scripts({ db, settings, dispatcher, web, door, log, alarms }),
  };
}
