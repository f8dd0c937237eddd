import { createHash } from 'node:crypto';
import { sql } from '@ferrule/db';
import type { SeriesStore } from '@ferrule/series';
import { hasAllTopics, type Rights } from '../access/rights.js';
import type { Storage } from '../storage/open-storage.js';
import type { Overview, TreePlace, TreeQuery, TreeWindow } from './answers.js';
import { readLatest } from './latest.js';
import { Outline, type TreeView } from './outline.js';
import { TopicIndex, type IndexedTopic } from './topic-index.js';

type Topics = Pick<Rights, 'topics'>;

const RECENT_TOPICS = 12;
const MAX_KEPT_OUTLINES = 32;
const MAX_KEPT_ROWS = 1_000_000;

/** Answers with a part of the tree, so that what a page gets does not grow with the topics. */
export class TopicBrowser {
  readonly #storage: Storage;
  readonly #index: TopicIndex;
  /** The one that was used last comes last. */
  readonly #outlines = new Map<string, Outline<IndexedTopic>>();
  #outlinedVersion = 0;

  constructor(storage: Storage, series: SeriesStore) {
    this.#storage = storage;
    this.#index = new TopicIndex(storage, series);
  }

  async window({ offset, limit, find, known, ...view }: TreeQuery & Topics): Promise<TreeWindow> {
    const { rows: all, topics, matches, best } = await this.#outline(view);
    const placeOf = (index = -1): TreePlace | undefined =>
      all[index] && { index, path: all[index].node.path };
    // Rows may have gone since the page scrolled there.
    const first = offset < all.length ? offset : Math.max(0, all.length - limit);
    const shown = all.slice(first, first + limit);
    const latest = await readLatest(
      this.#storage,
      shown.map(({ topic }) => topic),
    );
    const rows = shown.map(({ node: { path, name, depth }, topic, ...row }, index) => ({
      path,
      name,
      depth,
      ...row,
      isTopic: topic !== undefined,
      latest: latest[index],
    }));
    const tag = createHash('sha256').update(JSON.stringify(rows)).digest('base64url').slice(0, 16);
    return {
      topics: topics.length,
      matches,
      rowCount: all.length,
      isWhole: this.#index.isWhole,
      best: placeOf(best),
      found: placeOf(find === undefined ? -1 : all.findIndex(({ node }) => node.path === find)),
      offset: first,
      tag,
      rows: tag === known ? undefined : rows,
    };
  }

  async overview(rights: Topics): Promise<Overview> {
    const { topics } = await this.#outline({ ...rights, search: '', open: true, toggled: [] });
    const newest = newestOf(topics);
    const received = topics.reduce((sum, topic) => sum + topic.received, 0);
    const latest = await readLatest(this.#storage, newest);
    const recent = newest.flatMap(({ name }, index) =>
      latest[index] ? [{ topic: name, latest: latest[index] }] : [],
    );
    const ids = hasAllTopics(rights) ? undefined : topics.map(({ id }) => id);
    return { topics: topics.length, messages: await this.#countMessages(ids), received, recent };
  }

  async #countMessages(ids: number[] | undefined): Promise<number> {
    const { reads, dialect } = this.#storage;
    const [isOwn, isOfOwn] = [sql`id`, sql`topic_id`].map((column) =>
      ids ? dialect.among(column, ids) : sql`true`,
    );
    const { rows } = await reads.query(sql`select
      (select cast(coalesce(sum(indexed_count), 0) as bigint) from topics where ${isOwn}) +
      (select count(*) from messages where id > (select indexed_id from history)
        and id <= (select max(id) from messages) and ${isOfOwn})`);
    return rows[0]?.[0] as number;
  }

  async #outline(view: TreeView): Promise<Outline<IndexedTopic>> {
    await this.#index.refresh();
    const { tree } = this.#index;
    const outlines = this.#outlines;
    if (tree.version !== this.#outlinedVersion) outlines.clear();
    this.#outlinedVersion = tree.version;
    const key = JSON.stringify([view.topics, view.search, view.open, view.toggled]);
    const outline = outlines.get(key) ?? new Outline(tree, view);
    outlines.delete(key);
    let rows = [...outlines.values(), outline].reduce((sum, each) => sum + sizeOf(each), 0);
    for (const [oldKey, old] of outlines) {
      if (outlines.size < MAX_KEPT_OUTLINES && rows <= MAX_KEPT_ROWS) break;
      outlines.delete(oldKey);
      rows -= sizeOf(old);
    }
    outlines.set(key, outline);
    return outline;
  }
}

function sizeOf({ rows, topics }: Outline<IndexedTopic>): number {
  return Math.max(rows.length, topics.length);
}

/** Newest first. */
function newestOf(topics: readonly IndexedTopic[]): IndexedTopic[] {
  const newest: IndexedTopic[] = [];
  for (const topic of topics) {
    if (topic.lastId <= (newest[RECENT_TOPICS - 1]?.lastId ?? 0)) continue;
    newest.splice(newest.findLastIndex(({ lastId }) => lastId > topic.lastId) + 1, 0, topic);
    newest.splice(RECENT_TOPICS);
  }
  return newest;
}
