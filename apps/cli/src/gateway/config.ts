import { readFileSync, statSync } from 'node:fs';
import type { Command } from 'commander';
import { helpNotes, showParentFlags } from '../help.js';
import { checkUrls } from './flags.js';

// Each of the six kinds holds up to 16 MiB.
const MAX_FILE_BYTES = 256 * 1024 * 1024;

export function addConfigCommand(gateway: Command): void {
  showParentFlags(gateway.command('export-config'), '--data-dir', '--db')
    .description('print the rules, alerts, dashboards and other settings as JSON, without secrets')
    .addHelpText('after', helpNotes({ examples: ['gateway export-config > site.json'] }))
    .action(async () => {
      const { exportConfig } = await import('@ferrule/gateway');
      process.stdout.write(await exportConfig(checkUrls(gateway)));
    });

  showParentFlags(gateway.command('import-config'), '--data-dir', '--db')
    .description('add or replace the settings that a file of export-config holds')
    .argument('<file>', 'the JSON file')
    .addHelpText('after', helpNotes({ examples: ['gateway import-config site.json'] }))
    .action(async (file: string) => {
      if (statSync(file).size > MAX_FILE_BYTES) throw new Error(`${file} is larger than 256 MiB.`);
      const { importConfig } = await import('@ferrule/gateway');
      const { counts, lackSecrets, refused } = await importConfig(
        checkUrls(gateway),
        readFileSync(file),
      );
      const stored = Object.entries(counts).map(([plural, count]) => `${plural}: ${count}`);
      console.log(`stored ${stored.join(', ') || 'nothing'}`);
      for (const place of lackSecrets)
        console.log(`${place}: write its secrets in place of *** on its page`);
      if (refused.length > 0) throw new Error(`these were not stored: ${refused.join(' ')}`);
    });
}
