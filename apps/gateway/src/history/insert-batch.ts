import { sql, type Queryable } from '@ferrule/db';
import { addChartableFields } from './fields.js';
import type { StoredMessage } from './stored-message.js';

interface TopicRow {
  id: number;
  name: string;
  fields: string;
}

/** Writes messages with a few statements, however many there are, and gives each its id. */
export async function insertBatch(
  tx: Queryable,
  messages: readonly StoredMessage[],
): Promise<void> {
  const topics = await countIntoTopics(tx, messages);
  const ids = new Map(topics.map(({ name, id }) => [name, id]));
  const rows = messages.map(
    ({ topic, time, client, qos, retain, payload }) =>
      sql`(${ids.get(topic)}, ${time}, ${client}, ${qos}, ${retain}, ${payload})`,
  );
  const [{ lastRowId }] = await Promise.all([
    tx.run(
      sql`insert into messages (topic_id, time, client, qos, retain, payload) values ${sql.join(rows)}`,
    ),
    recordFields(tx, topics, messages),
  ]);
  // One statement under the write lock takes consecutive ids.
  for (const [index, message] of messages.entries())
    message.id = Number(lastRowId) - messages.length + 1 + index;
}

function countIntoTopics(tx: Queryable, messages: readonly StoredMessage[]): Promise<TopicRow[]> {
  const counts = new Map<string, number>();
  for (const { topic } of messages) counts.set(topic, (counts.get(topic) ?? 0) + 1);
  const rows = [...counts].map(([name, count]) => sql`(${name}, ${count})`);
  return tx.all<TopicRow>(sql`insert into topics (name, count) values ${sql.join(rows)}
    on conflict (name) do update set count = count + excluded.count
    returning id, name, fields`);
}

async function recordFields(
  tx: Queryable,
  topics: readonly TopicRow[],
  messages: readonly StoredMessage[],
): Promise<void> {
  const fields = new Map(
    topics.map((row) => [row.name, new Set(JSON.parse(row.fields) as string[])]),
  );
  for (const { topic, payload } of messages)
    addChartableFields(payload, fields.get(topic) as Set<string>);
  const updates = topics.flatMap((row) => {
    const json = JSON.stringify([...(fields.get(row.name) ?? [])]);
    return json === row.fields
      ? []
      : tx.run(sql`update topics set fields = ${json} where id = ${row.id}`);
  });
  await Promise.all(updates);
}
