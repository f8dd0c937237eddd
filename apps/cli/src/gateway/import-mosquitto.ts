import type { MosquittoReport } from '@ferrule/gateway';
import type { Command } from 'commander';
import { helpNotes, showParentFlags } from '../help.js';
import { checkUrls } from './flags.js';

interface Flags {
  passwords: string;
  acl?: string;
  dryRun?: boolean;
}

export function addMosquittoImportCommand(gateway: Command): void {
  showParentFlags(gateway.command('import-mosquitto'), '--data-dir', '--db')
    .description("make device accounts from Mosquitto's files, also while the gateway runs")
    .requiredOption('--passwords <file>', "Mosquitto's password_file")
    .option('--acl <file>', 'its acl_file; without one, every account may use every topic')
    .option('--dry-run', 'report what would be imported, and import nothing')
    .addHelpText(
      'after',
      helpNotes({ examples: ['gateway import-mosquitto --passwords passwd --acl acl'] }),
    )
    .action(async (flags: Flags) => {
      const { importMosquitto } = await import('@ferrule/gateway');
      const report = await importMosquitto(checkUrls(gateway), flags);
      console.log(describe(report, flags).join('\n'));
    });
}

function describe(report: MosquittoReport, { acl, dryRun }: Flags): string[] {
  const { imported, taken, powerless, leftOut, newDatabase } = report;
  const count = `${imported.length} ${imported.length === 1 ? 'account' : 'accounts'}`;
  const place = newDatabase ? ` into the new database ${newDatabase}` : '';
  const isOpen = acl === undefined && imported.length > 0;
  return [
    `${dryRun ? 'would import' : 'imported'} ${count}${place}`,
    ...(isOpen ? ['without --acl, each may publish and subscribe to every topic'] : []),
    ...list('not imported, since a user or a device has the name:', taken),
    ...list('no rule allows them any topic:', powerless),
    ...list('not carried over:', leftOut),
  ];
}

function list(title: string, items: string[]): string[] {
  return items.length === 0 ? [] : [title, ...items.map((item) => `  ${item}`)];
}
