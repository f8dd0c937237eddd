import { readFileSync } from 'node:fs';
import { buffer } from 'node:stream/consumers';
import { Option, type Command } from 'commander';
import { addDialFlags, DIAL_VARIABLES, toDatabaseDialling } from '../clients/dial-flags.js';
import { exitWhenOutputCloses } from '../clients/terminal.js';
import { parseSeconds } from '../flags.js';
import { helpNotes } from '../help.js';
import { FORMATS, type FormatName } from '../sql/formats.js';
import { decodeScript, prompt } from '../sql/input.js';
import { Runner } from '../sql/runner.js';

interface SqlFlags {
  format: FormatName;
  file?: string;
  value?: string[];
  timeout?: number;
  verbatim?: boolean;
}

export function sqlCommand(program: Command): void {
  addDialFlags(program.command('sql'))
    .description('run SQL from an argument, a file or standard input, and print its rows')
    .argument('<url>', 'sqlite:FILE, postgresql://…, mysql://…, oracle://… or odbc:DSN=…')
    .argument('[query]', 'without it or --file, standard input is read; a terminal gets a prompt')
    .addOption(
      new Option('--format <name>', 'of the rows').choices(Object.keys(FORMATS)).default('table'),
    )
    .option('-f, --file <file>', 'run this script')
    .option(
      '-v, --value <text>',
      'fill the next ? of the query (repeatable)',
      (text, all: string[] = []) => [...all, text],
    )
    .option('--timeout <seconds>', 'for each statement (default: none)', parseSeconds)
    .option('--verbatim', 'in CSV, leave text that a spreadsheet would run as a formula')
    .addHelpText(
      'after',
      helpNotes({
        variables: { ...DIAL_VARIABLES, 'PGHOST, PGUSER, …': 'what a PostgreSQL URL leaves out' },
        examples: [
          "sql sqlite:data/gateway.db 'select name from topics where id > ?' -v 10",
          'sql postgresql://ann@127.0.0.1/shop -f report.sql --format csv',
        ],
      }),
    )
    .action(run);
}

async function run(
  url: string,
  query: string | undefined,
  flags: SqlFlags,
  command: Command,
): Promise<void> {
  const { file, value: values = [], timeout } = flags;
  if (query !== undefined && file !== undefined) command.error('give a query or --file, not both.');
  const script = await readScript(query, file);
  exitWhenOutputCloses();
  const { openDatabase } = await import('@ferrule/db');
  const options = { ...toDatabaseDialling(command), timeoutMs: timeout && timeout * 1000 };
  await using db = await openDatabase(url, options).catch((error: Error & { code?: string }) => {
    if (/^(DB_UNKNOWN_DRIVER|DB_BAD_URL|URL_|INVALID_OPTION)/.test(error.code ?? ''))
      command.error(error.message);
    throw error;
  });
  await using session = await db.acquire();
  const runner = new Runner(session, () => FORMATS[flags.format](flags));
  process.on('SIGINT', () => runner.cancel() || process.exit(130));
  if (script === undefined) return await prompt(runner, session);

  const statements = session.splitScript(script);
  if (statements.length === 0) command.error('there is no statement to run.');
  if (statements.length > 1 && values.length > 0)
    command.error('--value needs a single statement.');
  for (const [index, statement] of statements.entries()) {
    await runner.run(statement, values).catch((error: Error) => {
      if (statements.length === 1) throw error;
      throw new Error(`statement ${index + 1} of ${statements.length}: ${error.message}`);
    });
  }
  if (session.inTransaction) throw new Error('a transaction was left open, and is rolled back.');
}

/** None if a person is there to be asked. */
async function readScript(
  query: string | undefined,
  file: string | undefined,
): Promise<string | undefined> {
  if (file !== undefined) return decodeScript(readFileSync(file));
  if (query !== undefined || process.stdin.isTTY) return query;
  return decodeScript(await buffer(process.stdin));
}
