import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import type { Logger } from '@ferrule/base';
import type { Database } from '@ferrule/db';
import type { AdminState } from '@ferrule/session';
import type { Command } from 'commander';
import {
  chosenPassword,
  FIRST_PASSWORD_VARIABLES,
  NEW_PASSWORD_VARIABLES,
  passwordLines,
  resetLine,
} from '../admin-password.js';
import { flag } from '../flags.js';
import { helpNotes, showParentFlags } from '../help.js';
import { addServerFlags, runServer, trustProxyFlag, type ServerFlags } from '../server.js';

interface RunFlags extends ServerFlags {
  dataDir: string;
  db: string | undefined;
  domain: string;
  trustProxy: string[] | undefined;
}

interface RunningApp {
  port: number;
  sockets: string;
  admin: AdminState;
  close(): Promise<void>;
}

const NO_ADMIN = 'This data has no admin. Give the --data-dir or --db that the app runs with.';

export function runCommand(program: Command): void {
  const run = addServerFlags(program.command('run'))
    .description('serve an app that is declared in a manifest')
    .argument('<app>', 'a folder or a zip file with a config.json')
    .addOption(flag('--data-dir <folder>', 'where the app keeps its data', 'data'))
    .addOption(
      flag('--db <url>', 'SQLite or PostgreSQL (default: SQLite in the data folder)', undefined),
    )
    .addOption(flag('--domain <name>', 'the value of @domain', 'localhost'))
    .addOption(trustProxyFlag())
    .addHelpText(
      'after',
      helpNotes({
        variables: {
          ...FIRST_PASSWORD_VARIABLES,
          FERRULE_CONFIG_KEY: 'encrypts the passwords among the config items',
        },
        examples: ['run apps/board', 'run board.zip --db postgresql://ann@127.0.0.1/board'],
      }),
    )
    .action((path: string, flags: RunFlags) =>
      runServer(flags, (options) => startApp(path, flags, options), welcome),
    );

  showParentFlags(run.command('reset-password'), '--data-dir', '--db')
    .description('give admin a new password and sign admin out everywhere')
    .addHelpText(
      'after',
      helpNotes({
        variables: NEW_PASSWORD_VARIABLES,
        examples: ['run reset-password --data-dir data'],
      }),
    )
    .action(() => resetPassword(run.opts<RunFlags>()));
}

async function startApp(
  path: string,
  flags: RunFlags,
  { url, log }: { url: string; log: Logger },
): Promise<RunningApp> {
  const [{ appService, openApp }, { listen }] = await Promise.all([
    import('@ferrule/runtime'),
    import('@ferrule/net'),
  ]);
  const { dataDir, domain, trustProxy } = flags;
  if (!existsSync(flags.db === undefined ? databaseFile(flags) : dataDir)) {
    // This reads the app and stores nothing, so a wrong one leaves no data folder behind.
    await appService(path).catch((error: Error & { code?: string }) => {
      if (error.code?.startsWith('APP_')) throw error;
    });
  }
  const db = await openData(flags, log);
  try {
    const adminPassword = chosenPassword();
    const app = await openApp(path, { db, dataDir, domain, trustProxy, log, adminPassword });
    const server = await listen(url, { protocols: [app], log }).catch(async (error: unknown) => {
      // Nobody has seen the password, so the next start makes a new one.
      if (app.admin.password === 'generated') await app.users.delete('admin');
      await app.close();
      throw error;
    });
    const close = async (): Promise<void> => {
      await server.close();
      await app.close();
      await db.close();
    };
    return { port: server.port, sockets: server.sockets, admin: app.admin, close };
  } catch (error) {
    await db.close();
    throw error;
  }
}

async function resetPassword(flags: RunFlags): Promise<void> {
  const { openSignIn } = await import('@ferrule/session');
  if (flags.db === undefined && !existsSync(databaseFile(flags))) throw new Error(NO_ADMIN);
  const db = await openData(flags);
  try {
    const { users } = await openSignIn({ db });
    if (!(await users.get('admin'))) throw new Error(NO_ADMIN);
    const password = chosenPassword();
    if (password) await users.update('admin', { password });
    console.log(resetLine(password ? undefined : await users.resetPassword('admin')));
  } finally {
    await db.close();
  }
}

async function openData(flags: RunFlags, log?: Logger): Promise<Database> {
  const { openDatabase } = await import('@ferrule/db');
  return openDatabase(flags.db ?? `sqlite:${pathToFileURL(databaseFile(flags)).pathname}`, { log });
}

function databaseFile({ dataDir }: RunFlags): string {
  return join(dataDir, 'app.db');
}

function welcome({ admin }: RunningApp): string[] {
  const lines = passwordLines(admin, chosenPassword());
  if (admin.password === 'generated' || admin.password === 'as-given') return lines;
  return [...lines, 'For a new admin password, run: ferrule run reset-password'];
}
