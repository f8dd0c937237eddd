import { sql, type Sql } from '@ferrule/db';
import { matchesTopic } from '@ferrule/mqtt';
import type { Selection } from '@ferrule/series';

const NAMES_PER_STATEMENT = 500;

export function isLiteral(filter: string): boolean {
  return !/[+#]/.test(filter);
}

/** What every topic of the filter starts with. `a/#` also matches `a`. */
export function prefixOf(filter: string): string {
  return filter.replace(/\/?[+#].*/s, '');
}

/** Whether some topic matches both. */
export function overlap(a: string, b: string): boolean {
  const [left, right] = [a.split('/'), b.split('/')];
  for (let index = 0; index < Math.max(left.length, right.length); index++) {
    const levels = [left[index], right[index]];
    if (levels.includes('#')) return true;
    if (levels.includes(undefined) || (levels[0] !== levels[1] && !levels.includes('+')))
      return false;
  }
  return true;
}

/** The filter's topics, as `ferrule/series` selects them, or only those that `matches` takes. */
export function selectTopics(
  filter: string | undefined,
  matches?: (topic: string) => boolean,
): Selection {
  if (!matches && filter === undefined) return { prefix: '' };
  const isOne = filter !== undefined && isLiteral(filter);
  if (!matches && isOne) return { topic: filter };
  matches ??= (topic) => matchesTopic(filter ?? '#', topic);
  // It is asked about each field, and those of a topic come in a row.
  let last = { topic: '', isMatch: false };
  const where = (topic: string): boolean => {
    if (topic !== last.topic) last = { topic, isMatch: matches(topic) };
    return last.isMatch;
  };
  return isOne ? { topic: filter, where } : { prefix: prefixOf(filter ?? ''), where };
}

/** Narrows a column of topics, by its index, to those that start as the filter does. */
export function mayMatch(column: Sql, filter: string | undefined): Sql {
  if (filter !== undefined && isLiteral(filter)) return sql`${column} = ${filter}`;
  const prefix = prefixOf(filter ?? '');
  // `0` is the character after `/`.
  return prefix === '' ? sql`true` : sql`${column} >= ${prefix} and ${column} < ${`${prefix}0`}`;
}

/** Lists for `in (…)`, which together hold the names. */
export function* nameLists(names: readonly string[]): Generator<Sql, void, void> {
  for (let start = 0; start < names.length; start += NAMES_PER_STATEMENT)
    yield sql.join(names.slice(start, start + NAMES_PER_STATEMENT));
}
