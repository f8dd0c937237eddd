import type { Command } from 'commander';
import { addServerFlags, runServer, type ServerFlags } from '../server.js';

export function echoCommand(program: Command): void {
  addServerFlags(program.command('echo'))
    .description('answer HTTP and WebSocket messages with themselves, beside an open MQTT broker')
    .action(async (flags: ServerFlags) =>
      runServer(flags, (await import('@ferrule/echo')).startEcho),
    );
}
