import { readLimits, warnOfUnknownOptions, type OptionNames } from '@ferrule/base/internal';
import type { Database, Queryable } from '@ferrule/db';
import { checkSignal, invalidOption } from './errors.js';
import type { Point } from './query/aggregator.js';
import {
  listFields,
  listTopics,
  type FieldListing,
  type FieldPage,
  type TopicListing,
} from './query/listing.js';
import { QueryRun, type Query, type QueryResult } from './query/query.js';
import { MIN_TIME, readTime, type FieldName, type Reading, type Sample } from './reading.js';
import { ReadingBatch } from './reading-batch.js';
import { SELECTION_NAMES } from './tables/fields.js';
import { migrate } from './tables/schema.js';
import { loadSizes, type Sizes } from './tables/sizes.js';
import { append } from './write/append.js';
import type { Refusal } from './write/catalog.js';
import { deleteReadings, type Deletion } from './write/deletion.js';
import { compact, expire } from './write/upkeep.js';
import { keepWritersOut, Writer } from './write/writer.js';

export interface SeriesOptions {
  /** In all topics together. By default 1,000,000. */
  maxFields?: number | undefined;
  /** By default 100,000. */
  maxFieldsPerTopic?: number | undefined;
  /** In one query. By default 1,000. */
  maxSeries?: number | undefined;
  /** In all series of one query together. By default 1,000,000. */
  maxPoints?: number | undefined;
  /** The readings and summaries that one query may decode. By default 100,000,000. */
  maxValuesRead?: number | undefined;
}

export interface CallOptions {
  /** A transaction of the same database, with which the call commits or is rolled back. */
  transaction?: Queryable | undefined;
  signal?: AbortSignal | undefined;
}

type Limits = Record<keyof SeriesOptions, number>;

const DEFAULT_LIMITS: Limits = {
  maxFields: 1_000_000,
  maxFieldsPerTopic: 100_000,
  maxSeries: 1000,
  maxPoints: 1_000_000,
  maxValuesRead: 100_000_000,
};
const MAX_READINGS_PER_APPEND = 1_000_000;

const CALL_NAMES: OptionNames<CallOptions> = { transaction: 0, signal: 0 };
const RANGE_NAMES = { ...SELECTION_NAMES, since: 0, until: 0 };
const LISTING_NAMES: OptionNames<FieldListing> = { ...SELECTION_NAMES, after: 0, limit: 0 };
const TOPICS_NAMES: OptionNames<TopicListing> = { after: 0, limit: 0 };
const DELETION_NAMES: OptionNames<Deletion> = { ...RANGE_NAMES, fromSource: 0, limit: 0 };
const QUERY_NAMES: OptionNames<Query> = {
  ...RANGE_NAMES,
  step: 0,
  zone: 0,
  kind: 0,
  maxHoldMs: 0,
  now: 0,
};

/** Opens the readings in a SQLite or PostgreSQL database, and makes their tables if need be. */
export async function openSeries(db: Database, options: SeriesOptions = {}): Promise<SeriesStore> {
  warnOfUnknownOptions('openSeries', options, DEFAULT_LIMITS);
  const limits = readLimits(DEFAULT_LIMITS, options);
  await migrate(db);
  return new SeriesStore(db, limits);
}

/** Holds no resource of its own. Any number of threads and processes may each have one. */
export class SeriesStore {
  readonly #db: Database;
  readonly #limits: Limits;
  readonly #writer: Writer;

  /** @internal */
  constructor(db: Database, limits: Limits) {
    this.#db = db;
    this.#limits = limits;
    this.#writer = new Writer(limits);
  }

  /** Stores readings, of which the later wins. Those that pass a limit are left out, and listed. */
  async append(
    readings: readonly Reading[] | ReadingBatch,
    options: CallOptions = {},
  ): Promise<{ refused: Refusal[] }> {
    warnOfUnknownOptions('append', options, CALL_NAMES);
    const isBatch = readings instanceof ReadingBatch;
    if (!(isBatch || Array.isArray(readings)) || readings.length > MAX_READINGS_PER_APPEND)
      throw invalidOption(`append takes an array of up to ${MAX_READINGS_PER_APPEND} readings.`);
    // A copy, so that the caller may fill its array again while this waits for its turn.
    const batch = isBatch ? readings : new ReadingBatch();
    if (!isBatch) for (const reading of readings as Reading[]) batch.push(reading);
    const count = batch.length;
    if (count === 0) return { refused: [] };
    return { refused: await this.#write(options, (db) => append(db, this.#writer, batch, count)) };
  }

  /** A page of the fields with their latest readings, in the order of topic and name. */
  async fields(listing: FieldListing = {}, options: CallOptions = {}): Promise<FieldPage> {
    warnOfUnknownOptions('fields', listing, LISTING_NAMES);
    warnOfUnknownOptions('fields', options, CALL_NAMES);
    return this.#read(options, (db) => listFields(db, listing, options.signal));
  }

  /** A page of the topics that have a reading, in the order of their bytes. */
  async topics(listing: TopicListing = {}, options: CallOptions = {}): Promise<string[]> {
    warnOfUnknownOptions('topics', listing, TOPICS_NAMES);
    warnOfUnknownOptions('topics', options, CALL_NAMES);
    return this.#read(options, (db) => listTopics(db, listing));
  }

  /** A series for each selected field: its readings, or what they add up to in each step. */
  query(query: Query & { step: 'raw' }, options?: CallOptions): Promise<QueryResult<Sample>>;
  query(query: Query, options?: CallOptions): Promise<QueryResult>;
  async query(query: Query = {}, options: CallOptions = {}): Promise<QueryResult<Point | Sample>> {
    warnOfUnknownOptions('query', query, QUERY_NAMES);
    warnOfUnknownOptions('query', options, CALL_NAMES);
    return this.#read(options, (db) =>
      new QueryRun(db, query, this.#limits, options.signal).result(),
    );
  }

  /** Deletes readings, all or nothing. A field that has none left goes too, and is listed. */
  async delete(deletion: Deletion, options: CallOptions = {}): Promise<{ emptied: FieldName[] }> {
    warnOfUnknownOptions('delete', deletion, DELETION_NAMES);
    warnOfUnknownOptions('delete', options, CALL_NAMES);
    const work = (db: Queryable): Promise<FieldName[]> =>
      deleteReadings(db, this.#writer, deletion ?? {}, options.signal);
    return { emptied: await this.#write(options, work) };
  }

  /** Deletes all readings before a time, or before each topic's. It is cheap to call often. */
  async expire(
    before: number | ((topic: string) => number | undefined),
    options: CallOptions = {},
  ): Promise<{ emptied: FieldName[] }> {
    warnOfUnknownOptions('expire', options, CALL_NAMES);
    const { transaction: db = this.#db, signal } = options;
    if (typeof before !== 'function') readTime('before', before);
    const timeOf = (topic: string): number =>
      readTime('before', typeof before === 'function' ? (before(topic) ?? MIN_TIME) : before);
    return { emptied: await expire({ db, writer: this.#writer, signal }, timeOf) };
  }

  /** Packs all readings as small as they get. `append` does this too, but in its own time. */
  async compact(options: CallOptions = {}): Promise<void> {
    warnOfUnknownOptions('compact', options, CALL_NAMES);
    const { transaction: db = this.#db, signal } = options;
    await compact({ db, writer: this.#writer, signal });
  }

  async sizes(options: CallOptions = {}): Promise<Sizes> {
    warnOfUnknownOptions('sizes', options, CALL_NAMES);
    return this.#read(options, loadSizes);
  }

  #write<T>(options: CallOptions, work: (db: Queryable) => Promise<T>): Promise<T> {
    return this.#writer.inTurn(options.transaction ?? this.#db, options.signal, work);
  }

  /** Readings move from the journal to chunks, so all statements must see the same state. */
  #read<T>({ transaction, signal }: CallOptions, work: (db: Queryable) => Promise<T>): Promise<T> {
    checkSignal(signal);
    if (!transaction)
      return this.#db.transaction(work, { readOnly: true, isolation: 'repeatable read', signal });
    return transaction.transaction(async (db) => {
      await keepWritersOut(db);
      return work(db);
    });
  }
}
