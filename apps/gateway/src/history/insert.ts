import { sql, type Sql } from '@ferrule/db';
import type { Dialect } from '../storage/dialect.js';
import type { StoredMessage } from './stored-message.js';

/**
 * One statement with three values, for messages with consecutive ids. Binding a value costs more
 * than inserting a row, so the payloads go in one blob, and the rest of each message in a record:
 * topic id, time, QoS, retain, where its payload starts, its length, and `+` with any client id.
 */
export function insertAll(
  { bytes, strings }: Dialect,
  messages: readonly StoredMessage[],
  topicIdOf: (topic: string) => number,
): Sql {
  const payloads = messages.map(({ payload }) => payload);
  // SQLite takes an empty blob for NULL when it cuts a piece out of it.
  const blob = Buffer.concat([...payloads, Buffer.of(0)]);
  let next = 1;
  const records = messages.map(({ topic, time, qos, retain, payload: { length }, client }) => {
    const start = next;
    next += length;
    const place = `${digits(start, 10)}${digits(length, 10)}`;
    const sender = client === null ? '' : `+${client}`;
    return `${digits(topicIdOf(topic), 15)}${digits(time, 15)}${qos}${Number(retain)}${place}${sender}`;
  });
  return sql`insert into messages select
      key + ${messages[0]?.id},
      cast(substr(value, 1, 15) as bigint),
      cast(substr(value, 16, 15) as bigint),
      case when length(value) > 52 then substr(value, 54) end,
      cast(substr(value, 31, 1) as int),
      cast(substr(value, 32, 1) as int),
      substr(${bytes(blob)}, cast(substr(value, 33, 10) as int), cast(substr(value, 43, 10) as int))
    from ${strings(JSON.stringify(records))}`;
}

function digits(number: number, width: number): string {
  return String(number).padStart(width);
}
