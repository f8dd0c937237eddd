import type { Gateway } from '@ferrule/gateway';
import type { Command } from 'commander';
import { chosenPassword } from '../admin-password.js';
import {
  addGatewayFlags,
  checkUrls,
  readGatewayFlags,
  type GatewayFlags,
} from '../gateway/flags.js';
import { welcome } from '../gateway/welcome.js';
import { addServerFlags, runServer } from '../server.js';

export function gatewayCommand(program: Command): void {
  const gateway: Command = addGatewayFlags(addServerFlags(program.command('gateway')))
    .description('take MQTT messages, store them and show them live')
    .addHelpText(
      'after',
      '\nThe first start makes the user admin, with FERRULE_ADMIN_PASSWORD if that is set.',
    )
    .action(async (flags: GatewayFlags) => {
      const adminPassword = chosenPassword();
      let running: Gateway | undefined;
      if (flags.tlsCert) process.on('SIGHUP', () => running?.reloadCertificate());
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

  gateway
    .command('reset-password')
    .description('give admin a new password and sign every browser out')
    .configureHelp({ showGlobalOptions: true })
    .action(async () => {
      const { resetPassword } = await import('@ferrule/gateway');
      const generated = await resetPassword(checkUrls(gateway), chosenPassword());
      console.log(
        generated
          ? `admin password: ${generated}`
          : 'admin now has the password in FERRULE_ADMIN_PASSWORD',
      );
    });

  gateway
    .command('backup')
    .description('copy an SQLite gateway to a new file, also while it runs')
    .argument('<file>')
    .configureHelp({ showGlobalOptions: true })
    .action(async (file: string) => {
      const { backUp } = await import('@ferrule/gateway');
      await backUp(checkUrls(gateway), file);
      console.log(`wrote ${file}`);
    });
}
