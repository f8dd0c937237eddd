#!/usr/bin/env node
import { readFileSync } from 'node:fs';
import { Command, CommanderError } from 'commander';
import { ctlCommand } from './commands/ctl.js';
import { echoCommand } from './commands/echo.js';
import { fetchCommand } from './commands/fetch.js';
import { gatewayCommand } from './commands/gateway.js';
import { managerCommand } from './commands/manager.js';
import { modbusCommand } from './commands/modbus.js';
import { pubCommand } from './commands/pub.js';
import { runCommand } from './commands/run.js';
import { sqlCommand } from './commands/sql.js';
import { subCommand } from './commands/sub.js';
import { wsCommand } from './commands/ws.js';
import { helpNotes } from './help.js';

const EXIT = { failure: 1, wrongUsage: 2 };

function readVersion(): string {
  // This file is dist/cli/main.js in the package.
  const manifest = readFileSync(new URL('../../package.json', import.meta.url), 'utf8');
  return (JSON.parse(manifest) as { version: string }).version;
}

function fail(message: string, exitCode: number): never {
  console.error(`ferrule: ${message.replace(/^error: /, '').replace(/\s*\n\s*/g, ' ')}`);
  process.exit(exitCode);
}

const program = new Command('ferrule')
  .description('servers and clients for HTTP, WebSocket, MQTT, Modbus and SQL')
  .version(readVersion(), '--version')
  .addHelpText('after', helpNotes({ examples: ['gateway --demo', 'fetch --help'] }))
  .exitOverride()
  // Every error is printed below, as one line.
  .configureOutput({ writeErr: () => {} });
gatewayCommand(program);
echoCommand(program);
runCommand(program);
managerCommand(program);
ctlCommand(program);
fetchCommand(program);
wsCommand(program);
pubCommand(program);
subCommand(program);
modbusCommand(program);
sqlCommand(program);

try {
  await program.parseAsync();
} catch (error) {
  if (!(error instanceof CommanderError))
    fail(error instanceof Error ? error.message : String(error), EXIT.failure);
  if (error.exitCode !== 0) {
    const lacksCommand = error.code === 'commander.help';
    fail(
      lacksCommand ? 'name a command, such as gateway. See ferrule --help.' : error.message,
      EXIT.wrongUsage,
    );
  }
}
