import { FerruleError, type CloseOptions, type Logger } from '@ferrule/base';
import {
  makeFolder,
  readLimits,
  silentLogger,
  warnOfUnknownOptions,
  type OptionNames,
} from '@ferrule/base/internal';
import type { Database } from '@ferrule/db';
import type { HttpServerOptions } from '@ferrule/http';
import { Alarms } from '@ferrule/log';
import type { Connection, Protocol } from '@ferrule/net';
import type { AdminState, Users } from '@ferrule/session';
import { assemble, type AppParts } from './assemble.js';
import { DEFAULT_LIMITS, type AppLimits } from './limits.js';
import { readManifest } from './manifest/manifest.js';
import { openAppFolder, type AppFolder } from './source/app-folder.js';
import { ADMIN_MODE, isTooShort } from './user-routes.js';

export interface AppOptions extends Partial<AppLimits>, Pick<HttpServerOptions, 'trustProxy'> {
  /** SQLite or PostgreSQL, for this app alone. Closing the app leaves it open. */
  db: Database;
  /** Where a zip file is unpacked. It is never served. Default: a temporary folder. */
  dataDir?: string;
  /** The value of `@domain`. Default: `localhost`. */
  domain?: string;
  /** For the user `admin`, whom the first start creates. Default: a random one, in `app.admin`. */
  adminPassword?: string;
  log?: Logger;
  /** What the scripts raise. Default: alarms that are only logged. */
  alarms?: Alarms;
}

const OPTIONS: OptionNames<AppOptions> = {
  ...DEFAULT_LIMITS,
  db: true,
  dataDir: true,
  domain: true,
  adminPassword: true,
  trustProxy: true,
  log: true,
  alarms: true,
};

/** Opens the app in a folder or a zip file: extends its tables, and runs its scripts. */
export async function openApp(path: string | URL, options: AppOptions): Promise<App> {
  warnOfUnknownOptions('openApp', options, OPTIONS);
  if (typeof options?.db?.migrate !== 'function') {
    throw new FerruleError('INVALID_OPTION', 'openApp needs db, a database from openDatabase.');
  }
  const { db, dataDir, domain = 'localhost', log = silentLogger, trustProxy } = options;
  const { alarms = new Alarms({ log }) } = options;
  const limits = readLimits(DEFAULT_LIMITS, options);
  const folder = await openAppFolder(path, dataDir, limits);
  let parts: AppParts | undefined;
  try {
    const manifest = await readManifest(folder);
    if (dataDir !== undefined) makeFolder(dataDir);
    parts = await assemble(folder, manifest, {
      db,
      dataDir,
      domain,
      limits,
      log,
      alarms,
      trustProxy,
    });
    await parts.scripts.run(folder, manifest.scripts.files, limits.scriptTimeoutMs);
    // Last, so that no failure takes a generated password with it.
    const admin = await parts.signIn.users.ensureAdmin({
      password: options.adminPassword,
      mode: ADMIN_MODE,
    });
    const { minPasswordLength } = manifest;
    if (admin.password === 'as-given' && isTooShort(options.adminPassword, minPasswordLength))
      log.warn({ minPasswordLength }, 'the password of admin is shorter than the app asks for');
    return new App(parts, folder, admin);
  } catch (error) {
    await parts?.scripts.close();
    await folder.release();
    throw error;
  }
}

/** A declared app, served by any listener that lists it as a protocol. */
export class App implements Protocol, AsyncDisposable {
  readonly alpn: readonly string[];
  /** @internal */
  readonly answersStrangers = true;
  readonly users: Users;
  /** Holds the password of `admin`, if this start generated it. */
  readonly admin: AdminState;
  /** Makes a request in memory. */
  readonly fetch: (input: string | URL | Request, init?: RequestInit) => Promise<Response>;
  readonly #parts: AppParts;
  readonly #folder: AppFolder;
  #closing: Promise<void> | undefined;

  /** @internal */
  constructor(parts: AppParts, folder: AppFolder, admin: AdminState) {
    this.alpn = parts.web.alpn;
    this.users = parts.signIn.users;
    this.admin = admin;
    this.fetch = parts.web.fetch;
    this.#parts = parts;
    this.#folder = folder;
  }

  matches(firstBytes: Buffer): 'yes' | 'no' | 'more' {
    return this.#parts.web.matches(firstBytes);
  }

  accept(connection: Connection): void {
    this.#parts.web.accept(connection);
  }

  /** Drains the connections, then stops what the scripts started. */
  close(options?: CloseOptions): Promise<void> {
    warnOfUnknownOptions('app.close', options, { graceMs: true });
    return (this.#closing ??= this.#close(options));
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }

  async #close(options: CloseOptions | undefined): Promise<void> {
    await this.#parts.web.close(options);
    await this.#parts.scripts.close(options);
    await this.#parts.signIn.sessions.close();
    await this.#folder.release();
  }
}
