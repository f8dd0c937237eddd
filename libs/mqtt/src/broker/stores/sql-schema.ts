import type { Migration, Queryable } from '../../optional-db.js';
import { COLUMN_TYPES, type Engine } from '../../sql/column-types.js';

/** A stored format: add steps, and never change one. `store.ts` says what the columns mean. */
export function migrationsFor(engine: Engine): Migration[] {
  const { id, text, blob } = COLUMN_TYPES[engine];
  const key = `id ${id} primary key`;
  const content = `topic ${text} not null, payload ${blob} not null, qos integer not null,
    retain integer not null, properties ${blob}`;
  const tables = {
    // MySQL can be set to refuse a table without a key. Nothing reads it, and older stores lack it.
    owner: `${engine === 'mysql' ? `${key} default 1, ` : ''}token ${text} not null`,
    messages: `${key}, ${content}, received_at bigint not null`,
    retained: key,
    sessions: `${key}, client_id ${text} not null, user_name ${text},
      expiry_seconds bigint not null, left_at bigint`,
    subscriptions: `${key}, session_id bigint not null, topic_filter ${text} not null,
      qos integer not null, no_local integer not null, retain_as_published integer not null,
      identifier integer`,
    deliveries: `${key}, session_id bigint not null, message_id bigint, qos integer not null,
      retain integer not null, identifiers ${text}, shared_as ${text}, packet_id integer`,
    receipts: `${key}, session_id bigint not null, packet_id integer not null`,
    wills: `${key}, ${content}, client_id ${text} not null, user_name ${text},
      delay_seconds bigint not null, due_at bigint`,
  };
  return [
    // On MySQL each table is committed by itself, so a step that was cut off must run again.
    Object.entries(tables)
      .map(([name, columns]) => `create table if not exists ferrule_mqtt_${name} (${columns});`)
      .join('\n'),
    // The one row that brokers lock.
    `delete from ferrule_mqtt_owner; insert into ferrule_mqtt_owner (token) values ('')`,
    `create table if not exists ferrule_mqtt_clock (${key}, state ${text} not null)`,
    (tx) => prepareForPaging(tx, key),
  ];
}

/** Lets a queue be read a page at a time, and its length be known without reading it. */
async function prepareForPaging(tx: Queryable, key: string): Promise<void> {
  const [messages, deliveries] = ['ferrule_mqtt_messages', 'ferrule_mqtt_deliveries'];
  await addColumn(tx, messages, 'held_since', 'bigint');
  await addColumn(tx, deliveries, 'bytes', 'integer not null default 0');
  await tx.exec(`update ${deliveries} set bytes = coalesce((select 64 + length(m.topic) +
    length(m.payload) + coalesce(length(m.properties), 0) from ${messages} m
    where m.id = ${deliveries}.message_id), 0)`);
  await addIndex(tx, deliveries, 'ferrule_mqtt_queued', 'session_id, packet_id, id');
  await addIndex(tx, deliveries, 'ferrule_mqtt_references', 'message_id');
  await tx.exec(`create table if not exists ferrule_mqtt_queues (${key},
      messages bigint not null, bytes bigint not null);
    delete from ferrule_mqtt_queues;
    insert into ferrule_mqtt_queues select session_id, count(*), sum(bytes) from ${deliveries}
      where packet_id is null group by session_id`);
}

async function addColumn(tx: Queryable, table: string, name: string, type: string): Promise<void> {
  if (await isLeftOver(tx, 'columns', table, 'column_name', name)) return;
  await tx.exec(`alter table ${table} add column ${name} ${type}`);
}

async function addIndex(tx: Queryable, table: string, name: string, on: string): Promise<void> {
  if (await isLeftOver(tx, 'statistics', table, 'index_name', name)) return;
  await tx.exec(`create index ${name} on ${table} (${on})`);
}

/** MySQL keeps what a step that was cut off has added, and has no `if not exists` for it. */
async function isLeftOver(
  tx: Queryable,
  view: string,
  table: string,
  column: string,
  name: string,
): Promise<boolean> {
  if (tx.engine !== 'mysql') return false;
  const text = `select 1 from information_schema.${view}
    where table_schema = database() and table_name = ? and ${column} = ?`;
  return (await tx.all(text, [table, name])).length > 0;
}
