import type { Migration } from '../../optional-db.js';
import { COLUMN_TYPES, type Engine } from '../../sql/column-types.js';

/** A stored format: add steps, and never change one. */
export function migrationsFor(engine: Engine): Migration[] {
  const { text, blob } = COLUMN_TYPES[engine];
  const key = 'outbox bigint not null, place bigint not null';
  // On MySQL each statement is committed by itself, so a step that was cut off must run again.
  // That is why the index for expiry is a constraint: MySQL's `create index` has no `if not exists`.
  return [
    `create table if not exists ferrule_outboxes (id bigint primary key, name ${text} not null,
      client_id ${text} not null, token ${text} not null, commits bigint not null,
      messages bigint not null, bytes bigint not null);
    create table if not exists ferrule_outbox_messages (${key}, bytes integer not null,
      enqueued_at bigint not null, expires_at bigint, qos integer not null, retain integer not null,
      topic ${text} not null, properties ${blob}, payload ${blob} not null,
      primary key (outbox, place), unique (outbox, expires_at, place));
    create table if not exists ferrule_outbox_flights (${key}, packet_id integer not null,
      is_released integer not null, primary key (outbox, place))`,
  ];
}
