import { openSeries, type Reading } from '@ferrule/series';
import { Decoder } from '../decoding/decoder.js';
import type { StoredMessage } from '../history/stored-message.js';
import type { LogReader, Save } from '../readers/log-reader.js';
import type { BackgroundContext } from '../threads/context.js';
import type { Derived } from '../upkeep/upkeep.js';
import { FIELD_LIMITS } from './admission.js';
import type { ProgressAnswer } from './answers.js';
import { deleteTopics, expireReadings } from './deletion.js';
import { Derivation, type DerivationParts } from './derivation.js';
import { awaitReadings, measureProgress, READER } from './progress.js';
import { Repair } from './repair.js';
import { listRepairs } from './repairs.js';
import type { Rule } from './rule.js';
import { saveRule } from './rules.js';
import { migrations } from './schema.js';
import { TopicCache } from './topic-cache.js';

export interface ReadingsWork extends Derived {
  reader: LogReader;
  calls: ReadingsCalls;
}

/** What the routes ask of the background thread. */
export type ReadingsCalls = {
  /** Without a rule, it deletes the one of that name. */
  saveRule(input: { name: string; rule: Rule | undefined }): Promise<void>;
  /** Whether all that is stored on these filters got its readings in time, under today's rules. */
  awaitReadings(filters: (string | undefined)[], signal: AbortSignal): Promise<boolean>;
  decodingProgress(input: undefined): Promise<ProgressAnswer>;
};

/** Is shown one batch of new messages and their readings, and never those of a repair. */
export interface BatchFollower {
  onReading: ((reading: Reading) => void) | undefined;
  /** After the last reading. What it gives is saved along with the readings. */
  finish(): Save | undefined;
}
export type Follow = (messages: readonly StoredMessage[]) => Promise<BatchFollower>;

const MAX_WAIT_MS = 2000;

/** All that writes readings. It runs in the background thread. */
export async function openReadingsWork(
  context: BackgroundContext,
  follow: Follow,
): Promise<ReadingsWork> {
  const { storage, readers } = context;
  const { reads, writes } = storage;
  await writes.migrate('ferrule/readings', migrations(storage.dialect));
  const store = await openSeries(writes, FIELD_LIMITS);
  const readOnlyStore = await openSeries(reads);
  const parts = {
    db: reads,
    store,
    readOnlyStore,
    decoder: new Decoder(),
    topics: new TopicCache(reads),
  };
  return {
    reader: readingsReader(parts, new Repair(storage, parts), follow),
    calls: {
      async saveRule({ name, rule }) {
        await writes.transaction((tx) => saveRule(tx, name, rule));
        readers.wake(READER);
      },
      awaitReadings: (filters, signal) => awaitReadings(context, filters, MAX_WAIT_MS, signal),
      decodingProgress: () => measureProgress(context),
    },
    async deleteTopics(filter, signal) {
      await deleteTopics(storage, store, filter, signal);
      readers.wake(READER);
    },
    expire: (expiry, signal) => expireReadings(storage, store, expiry, signal),
    async compact(signal) {
      if (!(await awaitReadings(context, [undefined], Infinity, signal)))
        throw readers.failureOf(READER);
      await store.compact({ signal });
    },
    async usage() {
      const { bytes, values, fields } = await readOnlyStore.sizes();
      return { bytes, count: values, fields };
    },
    async oldestNeededId() {
      const jobs = await listRepairs(reads);
      return jobs.length === 0 ? undefined : 1 + Math.min(...jobs.map(({ afterId }) => afterId));
    },
  };
}

/** `read` gives the readings of new messages, and `work` those of old ones under a changed rule. */
function readingsReader(parts: DerivationParts, repair: Repair, follow: Follow): LogReader {
  return {
    name: READER,
    startAt: 'oldest',
    reset() {
      parts.topics.forget();
      repair.forget();
    },
    async work(turn, signal) {
      // The jobs first, so that the rules are at least as new as they.
      const [job] = await listRepairs(parts.db);
      await parts.topics.refresh();
      if (job) await repair.step(job, turn, signal);
      return job !== undefined;
    },
    async read(messages, signal) {
      const follower = await follow(messages);
      const derivation = new Derivation(parts, follower.onReading);
      await derivation.add(messages, signal);
      const saveMore = follower.finish();
      return async (tx) => {
        await derivation.save(tx);
        await saveMore?.(tx);
      };
    },
  };
}
