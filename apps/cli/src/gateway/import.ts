import type { ImportReport } from '@ferrule/gateway';
import type { Command } from 'commander';
import { printable } from '../clients/terminal.js';
import { oneOf } from '../flags.js';
import { helpNotes, showParentFlags } from '../help.js';
import { Progress } from '../progress.js';
import { checkUrls } from './flags.js';

interface ImportFlags extends Record<string, unknown> {
  dryRun?: boolean;
}

const MAX_FIELDS_SHOWN = 30;
const MAX_ROWS_SHOWN = 20;

export function addImportCommand(gateway: Command): void {
  const command = gateway.command('import');
  showParentFlags(command, '--data-dir', '--db', '--retention', '--readings-retention')
    .description('store the history in a file as readings, also while the gateway runs')
    .argument('<file>', 'CSV or line protocol, plain or gzipped; - is standard input')
    .option('--topic <topic>', "where the readings go; the gateway's own exports name theirs")
    .option('--time-column <name>', 'where the wrong column, or none, is found')
    .option('--zone <zone>', 'for times that have none, such as Europe/Berlin or UTC')
    .option(
      '--date-order <order>',
      'dmy or mdy, for dates such as 01/02/2026',
      oneOf(['dmy', 'mdy']),
    )
    .option(
      '--decimal <mark>',
      'point or comma, for numbers such as 1,234',
      oneOf(['point', 'comma']),
    )
    .option('--split-by <columns>', 'those that tell sensors apart, joined by commas, or none')
    .option('--encoding <charset>', 'for a file that is not UTF-8, such as windows-1252')
    .option('--dry-run', 'read the file and report, but store nothing')
    .addHelpText(
      'after',
      helpNotes({
        examples: [
          'gateway import meter.csv --topic house/meter --zone Europe/Berlin --dry-run',
          'gateway import export.lp.gz --topic influx/telegraf --data-dir /var/lib/ferrule',
        ],
      }),
    )
    .action(async (file: string, { dryRun = false, ...options }: ImportFlags) => {
      const report = await importWithProgress(gateway, file, options, dryRun);
      if (report.newDatabase) console.log(`made a new database, ${report.newDatabase}`);
      for (const line of summaryOf(report)) console.log(printable(line));
      for (const line of warningsOf(report)) console.error(printable(line));
      if (report.badRowCount > 0) process.exitCode = 1;
    });
}

async function importWithProgress(
  gateway: Command,
  file: string,
  options: object,
  dryRun: boolean,
): Promise<ImportReport & { newDatabase: string | undefined }> {
  const place = checkUrls(gateway);
  const { importFile } = await import('@ferrule/gateway');
  using progress = new Progress('read');
  const onProgress = (done: number, total: number): void => progress.update(done, total);
  return await importFile(place, { file, options, dryRun, onProgress }).catch((error: Error) => {
    if ((error as { code?: string }).code === 'INVALID_OPTION') gateway.error(error.message);
    throw error;
  });
}

function summaryOf(report: ImportReport): string[] {
  const { dryRun, readings, rows, first, last, fields, fieldCount, timeColumn, splitBy } = report;
  const verb = dryRun ? 'would import' : 'imported';
  const shown = fields.slice(0, MAX_FIELDS_SHOWN);
  return [
    `${verb} ${count(readings, 'reading')} from ${count(rows, 'row')}, ${first} to ${last}`,
    ...(timeColumn ? [`times from: ${timeColumn}`] : []),
    ...(splitBy.length > 0 ? [`sensors told apart by: ${splitBy.join(', ')}`] : []),
    ...shown.map(({ topic, field, kind, unit, readings }) => {
      const name = [topic, field, unit && `(${unit})`].filter(Boolean).join(' ');
      return `  ${name}: ${count(readings, kind)}`;
    }),
    ...(fieldCount > shown.length
      ? [`  and ${count(fieldCount - shown.length, 'more field')}`]
      : []),
    ...retentionOf(report),
  ];
}

function retentionOf({ expiring }: ImportReport): string[] {
  if (expiring === 0) return [];
  return [
    `retention deletes ${count(expiring, 'reading')} at once. To keep them, start the gateway with a longer --readings-retention, and import again.`,
  ];
}

function warningsOf({ freeText, repeated, badRows, badRowCount }: ImportReport): string[] {
  const lines = freeText
    .slice(0, MAX_FIELDS_SHOWN)
    .map((field) => `${field} has texts too long or too varied for a state, which are left out.`);
  if (repeated > 0)
    lines.push(
      `${count(repeated, 'reading')} had the time of the one before, and replaced it. If a column tells sensors apart, name it with --split-by.`,
    );
  for (const { line, message } of badRows.slice(0, MAX_ROWS_SHOWN))
    lines.push(`line ${line}: ${message}`);
  if (badRowCount > 0)
    lines.push(`ferrule: ${count(badRowCount, 'row')} could not be read in full.`);
  return lines;
}

function count(number: number, noun: string): string {
  return `${number} ${noun}${number === 1 ? '' : 's'}`;
}
