import { sql } from '@ferrule/db';
import { readPage } from '../history/reader.js';
import type { Storage } from '../storage/open-storage.js';
import type { Latest } from './answers.js';
import { SUMMARISED_BYTES, summaryOf } from './summary.js';
import type { IndexedTopic } from './topic-index.js';

interface Start {
  id: number;
  time: number;
  bytes: number;
  /** SQLite gives null for a part of an empty payload. */
  payload: Buffer | null;
}

/** The latest message of each topic, in short. It is read once, and kept with the topic. */
export async function readLatest(
  storage: Storage,
  topics: readonly (IndexedTopic | undefined)[],
): Promise<(Latest | undefined)[]> {
  // The index may move on while this waits.
  const asked = topics.map((topic) => topic && { ...topic, source: topic });
  const ids = asked.flatMap((topic) => (topic?.lastId && !topic.latest ? [topic.lastId] : []));
  const starts = new Map((await readStarts(storage, ids)).map((start) => [start.id, start]));
  for (const topic of asked) {
    if (!topic?.lastId || topic.latest) continue;
    const start = starts.get(topic.lastId) ?? (await readPacked(storage, topic));
    topic.latest = start && toLatest(start);
    if (topic.source.lastId === topic.lastId) topic.source.latest = topic.latest;
  }
  return asked.map((topic) => topic?.latest);
}

async function readStarts({ reads, dialect }: Storage, ids: number[]): Promise<Start[]> {
  if (ids.length === 0) return [];
  return reads.all<Start>(sql`select id, time, length(payload) as bytes,
    substr(payload, 1, cast(${SUMMARISED_BYTES} as integer)) as payload
    from messages where ${dialect.among(sql`id`, ids)}`);
}

async function readPacked(storage: Storage, topic: IndexedTopic): Promise<Start | undefined> {
  const selection = { topic: topic.name, through: topic.lastId, order: 'desc', limit: 1 } as const;
  const [message] = (await readPage(storage, selection)).messages;
  if (!message) return undefined;
  const { id, time, payload } = message;
  return { id, time, bytes: payload.length, payload: payload.subarray(0, SUMMARISED_BYTES) };
}

function toLatest({ id, time, bytes, payload }: Start): Latest {
  const text = payload ? summaryOf(payload, bytes === payload.length) : '';
  // A copy, since a part of a string would keep all of it in memory.
  return { id, time: new Date(time).toISOString(), bytes, text: structuredClone(text) };
}
