import type { Dialect } from '../storage/dialect.js';

export function forwarderTables({ types }: Dialect): string {
  return `create table forwarder_states (
    name ${types.name} primary key,
    -- Its name at another broker, and in the history on what it brings in.
    client_id text not null,
    sent bigint not null default 0,
    skipped bigint not null default 0,
    lost bigint not null default 0,
    failing_since bigint,
    last_error text,
    last_skipped text,
    inbound_error text
  )`;
}
