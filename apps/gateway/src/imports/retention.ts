// The gateway notes its retention in the database, since the command does not know its flags.
import { sql, type Database, type Queryable } from '@ferrule/db';
import { matchesTopic } from '@ferrule/mqtt';
import type { RetentionRule } from '../upkeep/retention.js';

export async function noteRetention(db: Database, rules: readonly RetentionRule[]): Promise<void> {
  // JSON has null for Infinity.
  const text = JSON.stringify(rules.map(({ filter, ageMs }) => [filter ?? null, ageMs]));
  await db.run(sql`update readings_retention set rules = ${text} where rules <> ${text}`);
}

export async function readRetention(db: Queryable): Promise<RetentionRule[]> {
  const row = await db.one<{ rules: string }>('select rules from readings_retention');
  const rules = JSON.parse(row?.rules ?? '[]') as [string | null, number | null][];
  return rules.map(([filter, ageMs]) => ({
    filter: filter ?? undefined,
    ageMs: ageMs ?? Infinity,
  }));
}

/** How long a topic's readings are kept. */
export function ageLimitOf(rules: readonly RetentionRule[], topic: string): number {
  const rule =
    rules.find(({ filter }) => filter !== undefined && matchesTopic(filter, topic)) ??
    rules.find(({ filter }) => filter === undefined);
  return rule?.ageMs ?? Infinity;
}
