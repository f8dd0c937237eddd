import type { Dialect } from '../storage/dialect.js';

export function pollerTables({ types }: Dialect): string {
  return `create table poller_states (
    name ${types.name} primary key,
    topic text not null,
    -- How long a number that it has read stands for the device's value.
    hold_ms bigint not null,
    read_at bigint,
    failing_since bigint,
    last_error text
  )`;
}
