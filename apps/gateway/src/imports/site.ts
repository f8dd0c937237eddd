import { sql, type Queryable } from '@ferrule/db';
import { mayMatch } from '../readings/filters.js';
import { listRules, RuleSet } from '../readings/rules.js';
import type { RetentionRule } from '../upkeep/retention.js';
import { readRetention } from './retention.js';

/** What an import has to know of the gateway that it goes into. */
export interface Site {
  rules: RuleSet;
  retention: readonly RetentionRule[];
  /** Of the fields that have one already, by `fieldKey`. */
  units: ReadonlyMap<string, string>;
}

export const EMPTY_SITE: Site = { rules: new RuleSet(), retention: [], units: new Map() };

export function fieldKey(topic: string, field: string): string {
  return `${topic}\0${field}`;
}

export async function readSite(db: Queryable, topic: string | undefined): Promise<Site> {
  const { rows } = await db.query(sql`select topic, field, unit from reading_fields
    where unit is not null and ${mayMatch(sql`topic`, topic && `${topic}/#`)}`);
  const units = (rows as [string, string, string][]).map(
    ([topic, field, unit]) => [fieldKey(topic, field), unit] as const,
  );
  return {
    rules: new RuleSet(await listRules(db)),
    retention: await readRetention(db),
    units: new Map(units),
  };
}
