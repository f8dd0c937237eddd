import { sql } from '@ferrule/db';
import type { SeriesStore } from '@ferrule/series';
import { readPosition, type Position } from '../history/head.js';
import { matchingTopics } from '../history/selection.js';
import type { Storage } from '../storage/open-storage.js';
import { readVersion } from '../storage/versions.js';
import type { Latest } from './answers.js';
import { Tree } from './tree.js';

export interface IndexedTopic {
  readonly name: string;
  /** Of its row in `topics` and of its latest message. Both are 0 if it has readings alone. */
  id: number;
  lastId: number;
  /** The messages that have come since it was first listed. */
  received: number;
  /** Of the message `lastId`, once somebody has asked for it. */
  latest: Latest | undefined;
}

type Listed = Pick<IndexedTopic, 'id' | 'lastId'>;

// To list all topics anew takes a second for 100,000, so it has at most this share of the time.
const LISTING_SHARE = 1 / 5;
const ROWS_PER_PAGE = 10_000;
// Beyond this, a listing is quicker.
const MAX_FOLLOWED_MESSAGES = 1_000_000;

/** Every topic that has messages or readings, kept in step with the log by whoever asks. */
export class TopicIndex {
  readonly tree = new Tree<IndexedTopic>();
  /** False if there are more topics than the tree takes. */
  isWhole = true;
  readonly #storage: Storage;
  readonly #series: SeriesStore;
  readonly #topics = new Map<string, IndexedTopic>();
  /** The log has been read up to this message. */
  #lastId = 0;
  #listing = { stamp: '', restsUntil: 0 };
  #hasGap = false;
  #reading: Promise<unknown> = Promise.resolve();
  #nextReading: Promise<void> | undefined;

  constructor(storage: Storage, series: SeriesStore) {
    this.#series = series;
    this.#storage = storage;
  }

  /** Takes in every message that was stored before this call. Deletions may take a little longer. */
  refresh(): Promise<void> {
    return (this.#nextReading ??= this.#reading.then(() => {
      this.#nextReading = undefined;
      const reading = this.#read();
      this.#reading = reading.catch(() => {});
      return reading;
    }));
  }

  async #read(): Promise<void> {
    const position = await readPosition(this.#storage.reads);
    if (this.#listing.stamp !== '') await this.#follow(position);
    if (performance.now() < this.#listing.restsUntil) return;
    const stamp = await this.#stampOf(position);
    if (this.#hasGap || stamp !== this.#listing.stamp) await this.#list(position, stamp);
  }

  async #follow({ lastId }: Position): Promise<void> {
    if (lastId <= this.#lastId) return;
    const isFarBehind = lastId - this.#lastId > MAX_FOLLOWED_MESSAGES;
    for (let after = this.#lastId; after < lastId && !isFarBehind; after += ROWS_PER_PAGE) {
      const rows = await this.#storage.reads.all<Listed & { name: string; added: number }>(
        sql`select name, id, last_id as "lastId", added from (
          select topic_id, max(id) as last_id, count(*) as added from messages
          where id > ${after} and id <= ${Math.min(after + ROWS_PER_PAGE, lastId)} group by topic_id
        ) tail join topics on id = topic_id`,
      );
      for (const row of rows) {
        const topic = this.#put(row.name, row);
        if (topic) topic.received += row.added;
      }
    }
    // What was packed before it could be read here is found by a listing.
    this.#hasGap ||=
      isFarBehind || (await readPosition(this.#storage.reads)).packedId > this.#lastId;
    this.#lastId = lastId;
  }

  /** Changes when topics may have come or gone without a message. */
  async #stampOf({ generation }: Position): Promise<string> {
    const { reads } = this.#storage;
    const { rows } = await reads.query('select fields from reading_versions');
    return [generation, rows, await readVersion(reads, 'imports')].join();
  }

  async #list({ lastId }: Position, stamp: string): Promise<void> {
    const startedAt = performance.now();
    const gone = new Set(this.#topics.keys());
    this.isWhole = true;
    for await (const page of this.#withMessages())
      for (const row of page) if (this.#put(row.topic, row)) gone.delete(row.topic);
    for await (const page of this.#withReadings())
      for (const name of page)
        if (gone.delete(name) || !this.#topics.has(name)) this.#put(name, { id: 0, lastId: 0 });
    for (const name of gone) {
      this.#topics.delete(name);
      this.tree.remove(name);
    }
    const restsUntil = startedAt + (performance.now() - startedAt) / LISTING_SHARE;
    this.#listing = { stamp, restsUntil };
    this.#lastId = lastId;
    this.#hasGap = false;
  }

  #withMessages(): AsyncIterable<(Listed & { topic: string })[]> {
    return matchingTopics(
      this.#storage,
      undefined,
      (page) => sql`with t as materialized (select * from ${page})
        select name as topic, t.id, coalesce(tail.last_id,
          (select max(id) from messages_by_topic where topic_id = t.id), t.packed_id, 0) as "lastId"
        from t left join (
          select topic_id, max(id) as last_id from messages
          where id > (select indexed_id from history) and id <= (select max(id) from messages)
          group by topic_id
        ) tail on tail.topic_id = t.id
        order by name`,
    );
  }

  async *#withReadings(): AsyncGenerator<string[], void, void> {
    let after: string | undefined;
    do {
      const names = await this.#series.topics({ after, limit: ROWS_PER_PAGE });
      yield names;
      after = names[ROWS_PER_PAGE - 1];
    } while (after !== undefined);
  }

  #put(name: string, { id, lastId }: Listed): IndexedTopic | undefined {
    let topic = this.#topics.get(name);
    if (!topic) {
      topic = { name, id, lastId, received: 0, latest: undefined };
      if (!this.tree.add(name, topic)) return void (this.isWhole = false);
      this.#topics.set(name, topic);
    }
    // A listing may have seen further than the log has been followed.
    if (topic.id !== id || topic.lastId < lastId)
      Object.assign(topic, { id, lastId, latest: undefined });
    return topic;
  }
}
