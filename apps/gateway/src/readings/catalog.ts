import { FerruleError } from '@ferrule/base';
import { sql, type Queryable, type Sql } from '@ferrule/db';
import { HttpError } from '@ferrule/http';
import type {
  FieldName,
  Point,
  QueryResult,
  Sample,
  Selection,
  SeriesStore,
} from '@ferrule/series';
import { matcherOf, type TopicScope } from '../access/topic-scope.js';
import type { FieldJson } from './answers.js';
import { mayMatch, selectTopics } from './filters.js';
import { Meanings, type Shown } from './meanings.js';
import { IS_CURRENT } from './progress.js';
import { RuleSet } from './rules.js';

export interface FieldsQuery extends TopicScope {
  after?: FieldName | undefined;
  limit?: number | undefined;
}

export interface ReadingsQuery extends TopicScope {
  field?: string | undefined;
  since?: number | undefined;
  until?: number | undefined;
  step?: string | undefined;
  zone?: string | undefined;
}

type Result = QueryResult<Point | Sample>;
export type ShownSeries = Result['series'][number] & Shown;
export type Readings = Omit<Result, 'series'> & { series: ShownSeries[] };

/** The stored readings, with what their fields mean. */
export class Catalog {
  readonly #db: Queryable;
  readonly #store: SeriesStore;
  #rules = new RuleSet();

  constructor(db: Queryable, store: SeriesStore) {
    this.#db = db;
    this.#store = store;
  }

  async rules(): Promise<RuleSet> {
    return (this.#rules = await this.#rules.current(this.#db));
  }

  async fields(
    { after, limit, ...scope }: FieldsQuery,
    signal: AbortSignal,
  ): Promise<{ fields: FieldJson[]; next: FieldName | undefined }> {
    const page = await this.#store.fields({ ...select(scope), after, limit }, { signal });
    const [first, last] = [page.fields[0], page.fields.at(-1)];
    if (!first || !last) return { fields: [], next: undefined };
    const meanings = await this.#meanings(
      await this.rules(),
      sql`topic >= ${first.topic} and topic <= ${last.topic}`,
    );
    const fields = page.fields
      .filter(({ topic, field }) => !meanings.isHidden(topic, field))
      .map(({ topic, field, time, value }) => ({
        topic,
        field,
        ...meanings.of(topic, field, typeof value === 'string'),
        time: new Date(time).toISOString(),
        value,
      }));
    return { fields, next: page.next };
  }

  async readings(query: ReadingsQuery, signal: AbortSignal): Promise<Readings> {
    return this.#readings(query, await this.rules(), signal);
  }

  /** Nothing while messages or repairs are waiting. To learn that takes no statement of its own. */
  async readingsIfCurrent(
    query: ReadingsQuery,
    signal: AbortSignal,
  ): Promise<Readings | undefined> {
    const row = await this.#db.one<{ rules: number }>(
      sql`select rules from reading_versions where exists (${IS_CURRENT})`,
    );
    if (!row) return undefined;
    return this.#readings(query, (this.#rules = await this.#rules.at(row.rules, this.#db)), signal);
  }

  async #readings(query: ReadingsQuery, rules: RuleSet, signal: AbortSignal): Promise<Readings> {
    const { topic: filter, within, ...rest } = query;
    const ofField = query.field === undefined ? sql`true` : sql`field = ${query.field}`;
    const meanings = await this.#meanings(
      rules,
      sql`${mayMatch(sql`topic`, filter)} and ${ofField}`,
    );
    const selection = select({ topic: filter, within });
    const result: Result = await this.#store
      .query(
        {
          ...rest,
          ...selection,
          where: (topic, field) =>
            (selection.where?.(topic, field) ?? true) && !meanings.isHidden(topic, field),
          kind(topic, field) {
            const [kind, other] = [false, true].map((flag) => meanings.of(topic, field, flag).kind);
            // Where the kind hangs on the latest value, the store knows that.
            return kind === other || kind === 'counter' ? kind : undefined;
          },
          maxHoldMs: (topic) => meanings.maxHoldMs(topic),
        },
        { signal },
      )
      .catch(asBadRequest);
    const series = result.series.map((each) => ({
      ...each,
      ...meanings.of(each.topic, each.field, each.kind === 'state'),
    }));
    return { ...result, series };
  }

  #meanings(rules: RuleSet, where: Sql): Promise<Meanings> {
    return new Meanings((topic) => rules.ruleFor(topic)).load(this.#db, where);
  }
}

function select(scope: TopicScope): Selection {
  return selectTopics(scope.topic, scope.within && matcherOf(scope));
}

function asBadRequest(cause: unknown): never {
  const codes = ['INVALID_OPTION', 'SERIES_QUERY_TOO_LARGE'];
  if (!(cause instanceof FerruleError) || !codes.includes(cause.code)) throw cause;
  throw new HttpError(400, cause.message, { code: cause.code, cause });
}
