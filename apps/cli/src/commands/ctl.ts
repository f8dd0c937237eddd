import { resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import type { InstanceStatus, ManagerClient } from '@ferrule/service';
import { InvalidArgumentError, type Command } from 'commander';
import { alarmsTables, asText, instancesTable, servicesTable } from '../ctl/tables.js';
import { flag } from '../flags.js';
import { helpNotes } from '../help.js';
import { secretIn } from '../secret.js';

interface CtlFlags {
  dataDir: string;
  json?: boolean;
}

interface StartFlags {
  password?: string;
  db?: string;
  flags?: string[];
}

const INSTANCE = ['<instance>', 'such as shop@example.org'] as const;

export function ctlCommand(program: Command): void {
  const ctl = program
    .command('ctl')
    .description('start, stop and watch the instances of a manager')
    .addOption(flag('--data-dir <folder>', 'that of the manager', 'data'))
    .option('--json', 'print JSON in place of text')
    .configureHelp({ showGlobalOptions: true })
    .addHelpText(
      'after',
      helpNotes({ examples: ['ctl start counter shop@example.org', 'ctl list'] }),
    )
    .exitOverride((error) => {
      if (error.code !== 'commander.help' || error.exitCode === 0) throw error;
      throw new InvalidArgumentError(
        'name what ctl is to do, such as list. See ferrule ctl --help.',
      );
    });

  ctl
    .command('start')
    .description('start an instance, and create it if it is new')
    .usage('[options] [service] <instance>')
    .argument('<service>', 'the name of the service; may be left out for an instance that exists')
    .argument('[instance]', INSTANCE[1])
    .option('--password <password>', "the instance's own (default: a generated one)")
    .option('--db <url>', "its database (default: SQLite in the instance's folder)")
    .option('--flags <flags>', 'log flags, such as http,db', addFlags)
    .addHelpText(
      'after',
      helpNotes({
        variables: { FERRULE_INSTANCE_PASSWORD: 'in place of --password' },
        examples: [
          'ctl start counter shop@example.org',
          'ctl start shop@example.org --flags http,db',
        ],
      }),
    )
    .action((first: string, second: string | undefined, given: StartFlags, command: Command) => {
      if (second === undefined && !first.includes('@'))
        command.error(`name the instance too, as in: ferrule ctl start ${first} shop@example.org`);
      const [service, key] = second === undefined ? [undefined, first] : [first, second];
      const password = given.password ?? secretIn('FERRULE_INSTANCE_PASSWORD');
      const databaseUrl = given.db && withAbsolutePath(given.db.trim());
      return ask(
        command,
        (manager) => manager.start({ service, key, password, databaseUrl, flags: given.flags }),
        (instance) => `${instance.key} is running at ${instance.path}`,
      );
    });

  ctl
    .command('stop')
    .description('stop an instance, and wait for it')
    .argument(...INSTANCE)
    .addHelpText('after', helpNotes({ examples: ['ctl stop shop@example.org'] }))
    .action((key: string, _: unknown, command: Command) =>
      ask(
        command,
        (manager) => manager.stop(key),
        ({ key, inTime }) => `${key} is stopped${inTime ? '' : '; it was cut off at the deadline'}`,
      ),
    );

  ctl
    .command('remove')
    .description('stop and forget an instance; its data stays')
    .argument(...INSTANCE)
    .addHelpText('after', helpNotes({ examples: ['ctl remove shop@example.org'] }))
    .action((key: string, _: unknown, command: Command) =>
      ask(
        command,
        (manager) => manager.remove(key),
        ({ key, dataDir }) => `${key} is removed; its data stays in ${dataDir}`,
      ),
    );

  ctl
    .command('list')
    .description('list the instances')
    .addHelpText('after', helpNotes({ examples: ['ctl list --json'] }))
    .action((_: unknown, command: Command) =>
      ask(command, (manager) => manager.list(), instancesTable),
    );

  ctl
    .command('services')
    .description('list the services, with their apps and plugins')
    .addHelpText('after', helpNotes({ examples: ['ctl services'] }))
    .action((_: unknown, command: Command) =>
      ask(command, (manager) => manager.services(), servicesTable),
    );

  ctl
    .command('flags')
    .description('show or switch the log flags of an instance')
    .argument(...INSTANCE)
    .argument('[flags...]', 'all that are to be on, or none', addFlags)
    .option('--on <flags>', 'switch these on, and keep the rest', addFlags)
    .option('--off <flags>', 'switch these off, and keep the rest', addFlags)
    .addHelpText(
      'after',
      helpNotes({
        examples: ['ctl flags shop@example.org --on http', 'ctl flags shop@example.org none'],
      }),
    )
    .action((key: string, named: string[], change: object, command: Command) => {
      const flags = command.args.length > 1 ? named : undefined;
      return ask(command, (manager) => manager.flags({ key, flags, ...change }), flagsLine);
    });

  ctl
    .command('alarms')
    .description('show the alarms that are set, and the latest events')
    .addHelpText('after', helpNotes({ examples: ['ctl alarms'] }))
    .action((_: unknown, command: Command) =>
      ask(command, (manager) => manager.alarms(), alarmsTables),
    );

  ctl
    .command('password')
    .description('print the password of an instance')
    .argument(...INSTANCE)
    .addHelpText('after', helpNotes({ examples: ['ctl password shop@example.org'] }))
    .action((key: string, _: unknown, command: Command) =>
      ask(command, (manager) => manager.password(key), String),
    );
}

async function ask<T>(
  command: Command,
  question: (manager: ManagerClient) => Promise<T>,
  toText: (answer: T) => string,
): Promise<void> {
  const { dataDir, json } = command.optsWithGlobals<CtlFlags>();
  const { connectManager } = await import('@ferrule/service');
  const manager = await connectManager(dataDir);
  try {
    const answer = await question(manager);
    console.log(json ? JSON.stringify(answer, undefined, 2) : toText(answer));
  } catch (error) {
    const { code } = error as NodeJS.ErrnoException;
    const message = asText((error as Error).message.replace(/\s*\n\s*/g, ' '));
    if (code === 'SERVICE_BAD_NAME' || code === 'INVALID_OPTION') command.error(message);
    throw new Error(message, { cause: error });
  } finally {
    await manager.close();
  }
}

function addFlags(text: string, earlier: string[] = []): string[] {
  const names = text.split(/[\s,]+/).filter((each) => !/^(none)?$/i.test(each));
  // Taken for a name, the "off" of "http off" would switch http on.
  if (names.some((name) => /^(on|off)$|^\+|=/i.test(name)))
    throw new InvalidArgumentError('Give names alone, or use ctl flags with --on and --off.');
  return [...earlier, ...names];
}

function flagsLine({ key, flags }: InstanceStatus): string {
  return `${key}: ${flags.join(',') || 'none'}`;
}

/** The manager may work in another folder than this command. */
function withAbsolutePath(databaseUrl: string): string {
  const [, path] = /^sqlite3?:(?:\/\/)?(.*)$/is.exec(databaseUrl) ?? [];
  if (!path || /^(\/|:memory:)/.test(path)) return databaseUrl;
  return `sqlite:${resolve(pathToFileURL('.').pathname, path)}`;
}
