import type { Command, Option } from 'commander';

interface HelpNotes {
  /** Those that no flag stands for, by name. */
  variables?: Record<string, string>;
  /** Each without the leading `ferrule`. */
  examples: string[];
}

/** What follows the flags in a command's `--help`. */
export function helpNotes({ variables = {}, examples }: HelpNotes): string {
  const width = Math.max(...Object.keys(variables).map((name) => name.length));
  const rows = Object.entries(variables).map(([name, use]) => `  ${name.padEnd(width)}  ${use}`);
  return [
    ...(rows.length > 0 ? ['', 'Variables:', ...rows] : []),
    ...['', 'Examples:', ...examples.map((example) => `  ferrule ${example}`)],
  ].join('\n');
}

/** Shows only those flags of the parent command that a subcommand reads. */
export function showParentFlags(command: Command, ...names: string[]): Command {
  const isRead = (option: Option): boolean => names.includes(option.long ?? '');
  return command.configureHelp({
    showGlobalOptions: true,
    visibleGlobalOptions: () => command.parent?.options.filter(isRead) ?? [],
  });
}
