import type { Migration } from '../../optional-db.js';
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
  ];
}
