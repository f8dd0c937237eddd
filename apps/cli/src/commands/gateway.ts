import type { Gateway } from '@ferrule/gateway';
import type { Command } from 'commander';
import {
  chosenPassword,
  FIRST_PASSWORD_VARIABLES,
  NEW_PASSWORD_VARIABLES,
  resetLine,
} from '../admin-password.js';
import { addConfigCommand } from '../gateway/config.js';
import {
  addGatewayFlags,
  checkUrls,
  readGatewayFlags,
  type GatewayFlags,
} from '../gateway/flags.js';
import { addMosquittoImportCommand } from '../gateway/import-mosquitto.js';
import { addImportCommand } from '../gateway/import.js';
import { welcome } from '../gateway/welcome.js';
import { helpNotes, showParentFlags } from '../help.js';
import { Progress } from '../progress.js';
import { addServerFlags, runServer } from '../server.js';

export function gatewayCommand(program: Command): void {
  const gateway: Command = addGatewayFlags(addServerFlags(program.command('gateway')))
    .description('take MQTT messages, store them and show them live')
    .addHelpText(
      'after',
      helpNotes({
        variables: FIRST_PASSWORD_VARIABLES,
        examples: [
          'gateway --demo',
          'gateway --host 0.0.0.0 --listen tcp://0.0.0.0:1883 --retention 90d',
        ],
      }),
    )
    .action(async (flags: GatewayFlags) => {
      const adminPassword = chosenPassword();
      let running: Gateway | undefined;
      // A service manager's reload must not end it, but a terminal that closes may.
      if (flags.tlsCert || !process.stdout.isTTY)
        process.on('SIGHUP', () => running?.reloadCertificate());
      await runServer(
        flags,
        async ({ url, log }) => {
          const options = readGatewayFlags(gateway, url);
          const { startGateway } = await import('@ferrule/gateway');
          return (running = await startGateway({ ...options, adminPassword, log }));
        },
        (started) => welcome(started, flags, adminPassword),
      );
    });

  showParentFlags(gateway.command('reset-password'), '--data-dir', '--db')
    .description('give admin a new password and sign every browser out')
    .addHelpText(
      'after',
      helpNotes({
        variables: NEW_PASSWORD_VARIABLES,
        examples: ['gateway reset-password --data-dir /var/lib/ferrule'],
      }),
    )
    .action(async () => {
      const { resetPassword } = await import('@ferrule/gateway');
      const generated = await resetPassword(checkUrls(gateway), chosenPassword());
      console.log(resetLine(generated));
    });

  showParentFlags(gateway.command('backup'), '--data-dir', '--db')
    .description('copy an SQLite gateway to a new file, also while it runs')
    .argument('<file>', 'the copy, which must not exist yet')
    .addHelpText(
      'after',
      helpNotes({ examples: ['gateway backup monday.db --data-dir /var/lib/ferrule'] }),
    )
    .action(async (file: string) => {
      await backUpWithProgress(checkUrls(gateway), file);
      console.log(`wrote ${file}`);
    });

  addImportCommand(gateway);
  addMosquittoImportCommand(gateway);
  addConfigCommand(gateway);
}

async function backUpWithProgress(flags: GatewayFlags, file: string): Promise<void> {
  const { backUp } = await import('@ferrule/gateway');
  using progress = new Progress('copied');
  const stopper = new AbortController();
  // SQLite cannot stop a copy, so the signal is raised again, and then ends the process.
  for (const name of ['SIGINT', 'SIGTERM', 'SIGHUP'])
    process.once(name, () => (stopper.abort(), process.kill(process.pid, name)));
  await backUp(flags, file, (done, total) => progress.update(done, total), stopper.signal);
}
