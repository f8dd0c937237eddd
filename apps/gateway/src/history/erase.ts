import { setTimeout as sleep } from 'node:timers/promises';
import { sql, type Queryable } from '@ferrule/db';
import type { Storage } from '../storage/open-storage.js';
import { splitBySize, type Sized } from './payloads.js';
import { scan, type Selection } from './scan.js';

export interface Erased {
  topics: number;
  messages: number;
}

/** Deletes the selected messages in small transactions, and each topic with its last message. */
export async function erase(
  storage: Storage,
  selection: Selection,
  signal: AbortSignal,
): Promise<Erased> {
  const erased = { topics: 0, messages: 0 };
  for await (const chunk of scan<Sized>(storage, selection, sql`topic_id`)) {
    for (const rows of splitBySize(chunk)) {
      const ids = rows.map(({ id }) => id);
      const startedAt = performance.now();
      const step = await storage.writes.transaction((tx) => eraseStep(tx, storage, ids));
      erased.topics += step.topics;
      erased.messages += step.messages;
      // New messages get at least half of the time.
      await sleep(performance.now() - startedAt, undefined, { signal });
    }
  }
  return erased;
}

async function eraseStep(
  tx: Queryable,
  { dialect, head }: Storage,
  ids: number[],
): Promise<Erased> {
  const { lastId, indexedId } = await head.lock(tx);
  const doomed = sql`messages where ${dialect.among(sql`id`, ids)}`;
  const indexed = sql`${doomed} and id <= ${indexedId}`;
  const [, , topics, messages] = await Promise.all([
    tx.run(sql`delete from messages_by_topic
      where (topic_id, id) in (select topic_id, id from ${indexed})`),
    tx.run(sql`update topics set indexed_count = indexed_count - gone
      from (select topic_id, count(*) as gone from ${indexed} group by topic_id) counts
      where id = topic_id`),
    tx.run(sql`delete from topics
      where id in (select topic_id from ${doomed}) and indexed_count = 0 and id not in (
        select topic_id from messages where id > ${indexedId} and not ${dialect.among(sql`id`, ids)}
      )`),
    tx.run(sql`delete from ${doomed}`),
    tx.run(sql`delete from blocks
      where last_id < coalesce((select min(id) from messages), ${indexedId + 1})`),
  ]);
  await tx.run(sql`update history
    set used_id = ${lastId}, generation = generation + ${Math.sign(topics.rowsChanged)}`);
  return { topics: topics.rowsChanged, messages: messages.rowsChanged };
}
