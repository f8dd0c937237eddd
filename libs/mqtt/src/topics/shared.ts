import { isValidFilter } from './filter.js';

export interface ParsedFilter {
  /** The name of a shared subscription's group. */
  group: string | undefined;
  /** What topics are matched against. */
  pattern: string;
}

/** Splits `$share/GROUP/FILTER` (4.8.2). Gives nothing for a filter that is not valid. */
export function parseFilter(filter: string): ParsedFilter | undefined {
  if (!isValidFilter(filter)) return undefined;
  if (!filter.startsWith('$share/')) return { group: undefined, pattern: filter };
  const [, group, pattern] = /^\$share\/([^/+#]+)\/(.+)$/s.exec(filter) ?? [];
  return pattern === undefined ? undefined : { group, pattern };
}

export const FILTER_RULES =
  'A filter is not empty, has + only as a whole level, and # only as the last. A shared one is $share/GROUP/FILTER.';
