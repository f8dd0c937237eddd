import type { Certificate } from '@ferrule/service';
import { InvalidArgumentError, type Command } from 'commander';
import { flag } from '../flags.js';
import { helpNotes } from '../help.js';
import { addServerFlags, runServer, trustProxyFlag, type ServerFlags } from '../server.js';

interface ManagerFlags extends ServerFlags {
  dataDir: string;
  tlsCert: string | undefined;
  tlsKey: string | undefined;
  trustProxy: string[] | undefined;
  alarmWebhook: string | undefined;
  alarmSyslog: string | undefined;
  startTimeout: number;
  stopTimeout: number;
  hangTimeout: number;
}

const MAX_TIMEOUT_SECONDS = 600;

export function managerCommand(program: Command): void {
  const command: Command = addServerFlags(program.command('manager'))
    .description(
      'run services, each in a process of its own, and serve their instances on one port',
    )
    .argument('<service...>', 'a module whose default export is a service')
    .addOption(flag('--data-dir <folder>', 'for the control socket and the instances', 'data'))
    .addOption(flag('--tls-cert <file>', 'a PEM certificate; SIGHUP reloads it', undefined))
    .addOption(flag('--tls-key <file>', 'its key', undefined))
    .addOption(trustProxyFlag())
    .addOption(flag('--alarm-webhook <url>', 'gets alarms and events as JSON', undefined))
    .addOption(flag('--alarm-syslog <url>', 'gets them by udp://, tcp:// or tls://', undefined))
    .addOption(flag('--start-timeout <seconds>', 'for starting an instance', 60, parseTimeout))
    .addOption(flag('--stop-timeout <seconds>', 'for stopping an instance', 10, parseTimeout))
    .addOption(
      flag('--hang-timeout <seconds>', 'until a blocked service is restarted', 60, parseTimeout),
    )
    .addHelpText(
      'after',
      helpNotes({ examples: ['manager counter.js board.mjs --data-dir /var/lib/ferrule'] }),
    )
    .action(async (services: string[], flags: ManagerFlags) => {
      if (!flags.tlsCert !== !flags.tlsKey)
        command.error('Give --tls-cert and --tls-key together.');
      const { startManager } = await import('@ferrule/service');
      const { CertificateFiles } = await import('@ferrule/net');
      const { tlsCert: certFile, tlsKey: keyFile } = flags;
      const files = certFile && keyFile ? new CertificateFiles({ certFile, keyFile }) : undefined;
      await runServer(flags, async (options) => {
        const starting = startManager({
          ...options,
          services,
          dataDir: flags.dataDir,
          certificate: files?.read(),
          trustProxy: flags.trustProxy,
          alarmWebhook: flags.alarmWebhook,
          alarmSyslog: flags.alarmSyslog,
          startTimeoutMs: flags.startTimeout * 1000,
          stopTimeoutMs: flags.stopTimeout * 1000,
          hangTimeoutMs: flags.hangTimeout * 1000,
          logLevel: flags.logLevel,
          hexDumps: flags.logDumps === 'on',
        });
        const use = async (next: Certificate): Promise<void> =>
          (await starting).setCertificate(next);
        if (files) process.on('SIGHUP', () => void files.reload(use, options.log));
        const manager = await starting;
        // Logged and not printed, as scripts take all that the manager prints for its address.
        options.log.info({ sockets: manager.sockets }, 'the manager has started');
        return { port: manager.port, close: () => manager.close() };
      });
    });
}

function parseTimeout(text: string): number {
  if (Number(text) > 0 && Number(text) <= MAX_TIMEOUT_SECONDS) return Number(text);
  throw new InvalidArgumentError(`Give a number of seconds, up to ${MAX_TIMEOUT_SECONDS}.`);
}
