import { sql, type Queryable } from '@ferrule/db';
import type { LoggedMessage } from './reader.js';

const INTO = `insert into messages
  (id, topic_id, time, client, qos, retain, payload, content_type, sender, time_precision)`;

/** Inserts messages that have their ids. */
export function insertAll(tx: Queryable, messages: readonly LoggedMessage[]): Promise<unknown> {
  if (tx.engine === 'postgresql') return insertByColumn(tx, messages);
  return tx.batch(
    `${INTO} values (?, ?, ?, ?, ?, ?, ?, ?, ?, ?)`,
    messages.map((message) => [
      message.id,
      message.topicId,
      message.time,
      message.client,
      message.qos,
      Number(message.retain),
      message.payload,
      message.contentType,
      message.sender,
      message.precision,
    ]),
  );
}

/** PostgreSQL runs a batch as a statement for each row, and this as one. */
function insertByColumn(tx: Queryable, messages: readonly LoggedMessage[]): Promise<unknown> {
  const column = (of: (message: LoggedMessage) => unknown): unknown[] => messages.map(of);
  // In one value the payloads travel as bytes. In an array they would be spelt in hex.
  const payloads = Buffer.concat(messages.map(({ payload }) => payload));
  let end = 1;
  return tx.run(sql`insert into messages
      (id, topic_id, time, client, qos, retain, payload, content_type, sender, time_precision)
    select id, topic_id, time, client, qos, retain, substr(${payloads}::bytea, start, size),
      content_type, sender, time_precision
    from unnest(
      ${column(({ id }) => id)}::bigint[],
      ${column(({ topicId }) => topicId)}::bigint[],
      ${column(({ time }) => time)}::bigint[],
      ${column(({ client }) => client)}::text[],
      ${column(({ qos }) => qos)}::smallint[],
      ${column(({ retain }) => Number(retain))}::smallint[],
      ${column(({ payload }) => (end += payload.length) - payload.length)}::int[],
      ${column(({ payload }) => payload.length)}::int[],
      ${column(({ contentType }) => contentType)}::text[],
      ${column(({ sender }) => sender)}::text[],
      ${column(({ precision }) => precision)}::text[]
    ) m (id, topic_id, time, client, qos, retain, start, size, content_type, sender, time_precision)`);
}
