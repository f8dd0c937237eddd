import type { EchoOptions } from '@ferrule/echo';
import type { Command } from 'commander';
import { flag, oneOf } from '../flags.js';
import { helpNotes } from '../help.js';
import { addServerFlags, runServer, type ServerFlags } from '../server.js';

export function echoCommand(program: Command): void {
  addServerFlags(program.command('echo'))
    .description('echo HTTP, gRPC and WebSocket messages, beside an open MQTT broker')
    .addOption(
      flag(
        '--engine <engine>',
        'ferrule, or uws for uWebSockets.js',
        'ferrule',
        oneOf(['ferrule', 'uws']),
      ),
    )
    .addHelpText('after', helpNotes({ examples: ['echo --port 9000'] }))
    .action(async (flags: ServerFlags & Pick<EchoOptions, 'engine'>) => {
      const { startEcho } = await import('@ferrule/echo');
      await runServer(flags, (options) => startEcho({ ...options, engine: flags.engine }));
    });
}
