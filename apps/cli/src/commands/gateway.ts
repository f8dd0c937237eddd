import type { Gateway } from '@ferrule/gateway';
import { Url } from '@ferrule/url';
import type { Command } from 'commander';
import { addServerFlags, flag, runServer, type ServerFlags } from '../server.js';

interface GatewayFlags extends ServerFlags {
  dataDir: string;
}

export function gatewayCommand(program: Command): void {
  const gateway = addServerFlags(program.command('gateway'))
    .description('take MQTT messages, store them and show them live')
    .addOption(flag('--data-dir <folder>', 'where the history and the accounts are kept', 'data'))
    .addHelpText(
      'after',
      '\nThe first start makes the user admin, with FERRULE_ADMIN_PASSWORD if that is set.',
    )
    .action(async (flags: GatewayFlags) => {
      const { startGateway } = await import('@ferrule/gateway');
      await runServer(
        flags,
        (options) =>
          startGateway({ ...options, dataDir: flags.dataDir, adminPassword: chosenPassword() }),
        (started) => welcome(started, flags.host),
      );
    });

  gateway
    .command('reset-password')
    .description('give admin a new password and sign every browser out')
    .configureHelp({ showGlobalOptions: true })
    .action(async () => {
      const { resetPassword } = await import('@ferrule/gateway');
      const generated = await resetPassword(gateway.opts<GatewayFlags>().dataDir, chosenPassword());
      console.log(
        generated
          ? `admin password: ${generated}`
          : 'admin now has the password in FERRULE_ADMIN_PASSWORD',
      );
    });
}

function chosenPassword(): string | undefined {
  // A line end comes from the file that the variable was read from.
  return process.env.FERRULE_ADMIN_PASSWORD?.replace(/\r?\n$|\r$/, '') || undefined;
}

function welcome({ port, admin }: Gateway, host: string): string[] {
  const reachable = Url.from({ scheme: 'tcp', host }).isWildcard ? '127.0.0.1' : host;
  const publishLine = (password: string): string =>
    `  mosquitto_pub -h ${reachable} -p ${port} -u admin -P ${password} -q 1 -t demo/temperature -m 21.5`;
  const invitation = 'Sign in there as admin, then send a message:';
  if (admin.password === 'generated') {
    return [
      `admin password: ${admin.generated}`,
      'It is shown only this once.',
      invitation,
      publishLine(admin.generated),
    ];
  }
  if (admin.password === 'as-given') return [invitation, publishLine('"$FERRULE_ADMIN_PASSWORD"')];
  const ignored = chosenPassword()
    ? ['FERRULE_ADMIN_PASSWORD is ignored: admin already has another password.']
    : [];
  return [
    ...ignored,
    invitation,
    publishLine('PASSWORD'),
    'For a new password, run: ferrule gateway reset-password',
  ];
}
