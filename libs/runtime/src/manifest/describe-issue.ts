import type { z } from 'zod';
import type { Path } from './document.js';

const KINDS: Record<string, string> = {
  string: 'text in double quotes',
  boolean: 'true or false, without quotes',
  array: 'a list in [ ]',
  object: 'an object in { }',
  record: 'an object in { }',
};

/** Puts a schema's finding into words that say what to write instead. */
export function describeIssue(issue: z.core.$ZodIssue): [path: Path, problem: string] {
  const path = issue.path as Path;
  const subject = typeof path.at(-1) === 'string' ? `"${path.at(-1)}"` : 'This';
  const demand = (wanted: string): [Path, string] => [
    path,
    issue.input === undefined
      ? `${subject} is missing. Add it, as ${wanted}.`
      : `${subject} must be ${wanted}.`,
  ];
  switch (issue.code) {
    case 'unrecognized_keys':
      return [
        [...path, issue.keys[0] ?? ''],
        `"${issue.keys[0]}" is unknown here. ${issue.message}`,
      ];
    case 'invalid_type':
      return demand(KINDS[issue.expected] ?? issue.expected);
    case 'invalid_value':
      return demand(oneOf(issue.values));
    default:
      return [path, issue.message];
  }
}

export function oneOf(values: readonly unknown[]): string {
  const list = values.map((value) => JSON.stringify(value)).join(', ');
  return values.length === 1 ? list : `one of ${list}`;
}
