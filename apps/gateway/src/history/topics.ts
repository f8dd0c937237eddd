import { sql, type Sql } from '@ferrule/db';
import type { TopicScope } from '../access/topic-scope.js';
import type { Storage } from '../storage/open-storage.js';
import { readPage } from './reader.js';
import { readPayloads, SMALL_PAYLOAD, splitBySize, type Sized } from './rows.js';
import { matchingTopics } from './selection.js';
import { toPayloadJson, type MessageJson } from './stored-message.js';

export interface TopicSummary {
  topic: string;
  count: number;
  /** A JSON array. */
  fields: string;
  /** These three are of the latest message. */
  id: number;
  time: number;
  payload: Buffer;
}

export interface TopicJson extends Pick<MessageJson, 'id' | 'time' | 'payload' | 'encoding'> {
  topic: string;
  count: number;
  fields: string[];
}

interface TopicRow extends Omit<TopicSummary, 'payload'>, Sized {
  payload: Buffer | null | undefined;
  /** Where the latest message should be, if it is packed. */
  chunkId: number | null;
  packedId: number | null;
}

/** Pages of topics in the order of their names. None is empty. */
export async function* listTopics(
  storage: Storage,
  scope: TopicScope | string | undefined,
): AsyncGenerator<TopicSummary[], void, void> {
  for await (const page of matchingTopics<TopicRow>(storage, scope, selectSummaries)) {
    for (const rows of splitBySize(page)) {
      const large = rows.filter(({ id, payload }) => id !== null && !payload);
      const payloads = await readPayloads(storage, large);
      for (const row of large) row.payload = payloads.get(row.id);
      const unread = rows.filter(({ payload }) => !payload);
      // Neighbours in that order share a chunk.
      for (const row of unread.sort((a, b) => (a.chunkId ?? 0) - (b.chunkId ?? 0)))
        await addLatest(storage, row);
      const whole = rows.filter((row): row is TopicRow & TopicSummary => Boolean(row.payload));
      if (whole.length > 0) yield whole;
    }
  }
}

export function toTopicJson({ topic, count, id, time, payload, fields }: TopicSummary): TopicJson {
  const latest = { id, time: new Date(time).toISOString(), ...toPayloadJson(payload) };
  return { topic, count, ...latest, fields: JSON.parse(fields) as string[] };
}

/** One statement, so that a block that is indexed meanwhile is counted once. */
function selectSummaries(page: Sql): Sql {
  return sql`
    with t as materialized (select * from ${page})
    select name as topic, fields, indexed_count + coalesce(added, 0) as count, m.id, time,
      coalesce(length(payload), c.raw_bytes / c.count, 0) + length(fields) as bytes,
      ${SMALL_PAYLOAD} as payload, c.id as "chunkId", t.packed_id as "packedId"
    from t
    left join (
      select topic_id, count(*) as added, max(id) as last_id from messages
      where id > (select indexed_id from history) and id <= (select max(id) from messages)
      group by topic_id
    ) tail on tail.topic_id = t.id
    left join messages m on m.id =
      coalesce(tail.last_id, (select max(id) from messages_by_topic where topic_id = t.id))
    left join message_chunks c on c.id = case when m.id is null then (
      select max(id) from message_chunks
      where segment_id = (select min(last_id) from message_segments where last_id >= t.packed_id)
        and last_topic_id >= t.id and first_topic_id <= t.id
    ) end
    order by name`;
}

/** For a topic whose latest message is not among the rows. One that is gone gets no payload. */
async function addLatest(storage: Storage, row: TopicRow): Promise<void> {
  const [chunk] = (row.chunkId && (await storage.chunks.open([row.chunkId]))) || [];
  const index = chunk?.ids.indexOf(row.packedId ?? 0) ?? -1;
  const latest =
    index >= 0
      ? chunk?.at(index)
      : (await readPage(storage, { topic: row.topic, order: 'desc', limit: 1 })).messages[0];
  // A copy, since a part of a chunk would keep all of it in memory.
  if (latest)
    Object.assign(row, { id: latest.id, time: latest.time, payload: Buffer.from(latest.payload) });
}
