import { sql, type Queryable } from '@ferrule/db';
import type { SeriesStore } from '@ferrule/series';
import type { Rights } from '../access/rights.js';
import { matcherOf, scopeOf } from '../access/topic-scope.js';
import { selectTopics } from '../readings/filters.js';
import { Meanings, type Shown } from '../readings/meanings.js';
import type { RuleSet } from '../readings/rules.js';
import type { Source } from './sources.js';

/** A field with its latest reading. */
export interface Found extends Shown {
  topic: string;
  field: string;
  time: number;
  value: number | string;
  maxHoldMs: number | undefined;
}

/** Looks up the fields of a source, within somebody's topics. */
export class FieldFinder {
  readonly #db: Queryable;
  readonly #store: SeriesStore;
  readonly #rules: RuleSet;
  readonly #rights: Rights;

  constructor(db: Queryable, store: SeriesStore, rules: RuleSet, rights: Rights) {
    this.#db = db;
    this.#store = store;
    this.#rules = rules;
    this.#rights = rights;
  }

  /** The first fields in the order of their bytes, and whether there are more. */
  async find(
    { topic: filter, field }: Source,
    limit: number,
    signal: AbortSignal,
  ): Promise<{ fields: Found[]; isCut: boolean }> {
    const scope = scopeOf(this.#rights, filter);
    const selection = selectTopics(scope.topic, scope.within && matcherOf(scope));
    const page = await this.#store.fields({ ...selection, field, limit }, { signal });
    const [first, last] = [page.fields[0], page.fields.at(-1)];
    if (!first || !last) return { fields: [], isCut: false };
    const ofField = field === undefined ? sql`true` : sql`field = ${field}`;
    const meanings = await new Meanings((topic) => this.#rules.ruleFor(topic)).load(
      this.#db,
      sql`topic >= ${first.topic} and topic <= ${last.topic} and ${ofField}`,
    );
    const fields = page.fields
      .filter((each) => !meanings.isHidden(each.topic, each.field))
      .map(({ topic, field: name, time, value }) => ({
        ...{ topic, field: name, time, value },
        ...meanings.of(topic, name, typeof value === 'string'),
        maxHoldMs: meanings.maxHoldMs(topic),
      }));
    return { fields, isCut: page.next !== undefined };
  }
}
