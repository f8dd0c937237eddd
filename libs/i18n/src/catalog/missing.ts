import { parsePattern } from '../format/pattern.js';
import { pluralRules } from '../formatters.js';
import type { Entry, Table } from './table.js';
import { ARGUMENT } from './translator.js';

// French and Spanish have a form for whole millions alone, which few tables need.
const EVERYDAY_COUNTS = Array.from({ length: 200 }, (_, count) => count);

export interface MissingText {
  language: string;
  key: string;
  /** The text is absent, lacks a plural form, or uses other arguments than the fallback's. */
  problem: 'text' | 'plural' | 'arguments';
}

/** `lenders` are the tables of the same language that fill this one's gaps, as `de` does for `de-AT`. */
export function findMissing(
  table: Table,
  keys: ReadonlySet<string>,
  lenders: readonly Table[],
  fallback: Table,
): MissingText[] {
  const rules = pluralRules(table.locale, 'cardinal');
  const counts = EVERYDAY_COUNTS.map((count) => ({
    exact: `=${count}`,
    form: rules.select(count),
  }));
  const problemOf = (key: string): MissingText['problem'] | undefined => {
    const entry = table.entries.get(key);
    if (!entry) return lenders.some(({ entries }) => entries.has(key)) ? undefined : 'text';
    if (
      typeof entry === 'object' &&
      counts.some(({ exact, form }) => !entry[exact] && !entry[form])
    ) {
      return 'plural';
    }
    const original = fallback.entries.get(key);
    return original && positionsIn(original) !== positionsIn(entry) ? 'arguments' : undefined;
  };
  return [...keys].flatMap((key) => {
    const problem = problemOf(key);
    return problem ? [{ language: table.code, key, problem }] : [];
  });
}

function positionsIn(entry: Entry): string {
  const text = typeof entry === 'string' ? entry : entry.other!;
  const positions = [
    ...Array.from(text.matchAll(ARGUMENT), ([, position]) => Number(position)),
    ...parsePattern(text).map((piece) => (typeof piece === 'string' ? NaN : piece.position)),
  ];
  return [...new Set(positions.filter(Boolean))].sort().join();
}
