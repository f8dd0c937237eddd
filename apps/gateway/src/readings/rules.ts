import { sql, type Queryable } from '@ferrule/db';
import { HttpError } from '@ferrule/http';
import { matchesTopic } from '@ferrule/mqtt';
import { withBirths } from '../decoding/formats/sparkplug.js';
import { isLiteral, prefixOf } from './filters.js';
import { addRepair } from './repairs.js';
import type { NamedRule, Rule } from './rule.js';

const MAX_RULES = 1000;
const MAX_LENGTH_IN_ALL = 16 * 1024 * 1024;

interface RankedRule {
  rule: NamedRule;
  prefix: string;
  literalLevels: number;
}

/** All rules as they were at one version. */
export class RuleSet {
  readonly version: number;
  readonly #ranked: RankedRule[];

  /** The rules come in the order of their names. */
  constructor(rules: readonly NamedRule[] = [], version = -1) {
    this.version = version;
    this.#ranked = rules
      .map((rule) => {
        const literalLevels = rule.topic.split('/').filter(isLiteral).length;
        return { rule, prefix: prefixOf(rule.topic), literalLevels };
      })
      .sort((a, b) => b.literalLevels - a.literalLevels);
  }

  /** The rule with the most literal levels, and of those the first by name. */
  ruleFor(topic: string): NamedRule | undefined {
    return this.#ranked.find(
      ({ rule, prefix }) => topic.startsWith(prefix) && matchesTopic(rule.topic, topic),
    )?.rule;
  }

  /** This set if no rule has changed, and otherwise the stored one. */
  async current(db: Queryable): Promise<RuleSet> {
    return this.at((await readVersions(db)).rules, db);
  }

  /** The same, for a version that has just been read. */
  async at(version: number, db: Queryable): Promise<RuleSet> {
    return version === this.version ? this : new RuleSet(await listRules(db), version);
  }
}

export async function readVersions(db: Queryable): Promise<{ rules: number; fields: number }> {
  return (await db.one(sql`select rules, fields from reading_versions`)) as {
    rules: number;
    fields: number;
  };
}

export async function listRules(db: Queryable, name?: string): Promise<NamedRule[]> {
  const rows = await db.all<{ name: string; rule: string }>(sql`select name, rule from reading_rules
    where ${name === undefined ? sql`true` : sql`name = ${name}`} order by name`);
  return rows.map((row) => ({ name: row.name, ...(JSON.parse(row.rule) as Rule) }));
}

export function noSuchRule(name: string): HttpError {
  return new HttpError(404, `There is no rule named ${name}.`);
}

/** Stores a rule or, without one, deletes it. The past is repaired if it is now read otherwise. */
export async function saveRule(tx: Queryable, name: string, rule: Rule | undefined): Promise<void> {
  // First, since this row makes other gateways wait.
  await tx.run('update reading_versions set rules = rules + 1');
  const [before] = await listRules(tx, name);
  if (!before && !rule) throw noSuchRule(name);
  await tx.run(sql`delete from reading_rules where name = ${name}`);
  if (rule) {
    await tx.run(sql`insert into reading_rules values (${name}, ${JSON.stringify(rule)})`);
    await checkLimits(tx);
  }
  if (before && rule && effectOnValues(before) === effectOnValues(rule)) return;
  for (const changed of [before, rule]) if (changed) await addRepair(tx, withBirths(changed.topic));
}

async function checkLimits(tx: Queryable): Promise<void> {
  const totals = await tx.one<{ count: number; length: number }>(
    'select count(*) as count, sum(length(rule)) as length from reading_rules',
  );
  if (totals && totals.count <= MAX_RULES && totals.length <= MAX_LENGTH_IN_ALL) return;
  throw new HttpError(
    409,
    `There can be ${MAX_RULES} rules, with 16 MiB of text in all. Let one rule cover more topics.`,
  );
}

/** Labels, `maxHold`, a unit's name and whether a number is a counter only matter to queries. */
function effectOnValues(rule: Rule): string {
  const { topic, format, timeField, zone, splitBy, script, fields = {} } = rule;
  const effects = Object.entries(fields).map(([field, { kind, unit, scale, offset, ignore }]) => {
    const type = kind === 'counter' ? 'number' : kind;
    return [field, type, unit !== undefined, scale, offset, ignore];
  });
  return JSON.stringify([topic, format, timeField, zone, splitBy, script, effects]);
}
