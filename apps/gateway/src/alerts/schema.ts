import type { Dialect } from '../storage/dialect.js';

/** The tables of alerts and channels, which are part of the gateway's stored format. */
export function alertTables({ types }: Dialect): string {
  return `create table alert_watches (
       alert ${types.name} primary key,
       -- What the states are about, and the alert and rights under which they were last judged.
       subject text not null,
       fingerprint text not null,
       is_full smallint not null
     );
     create table alert_states (
       alert ${types.name} not null,
       topic ${types.name} not null,
       state text not null,
       since bigint not null,
       value text not null,
       is_late smallint not null,
       excused_since bigint,
       is_announced smallint not null,
       change_count bigint not null,
       primary key (alert, topic)
     ) ${types.onlyKey};
     create index alert_states_not_ok on alert_states (state, since) where state <> 'ok';
     create table alert_mutes (
       alert ${types.name} not null,
       topic ${types.name} not null,
       until bigint not null,
       primary key (alert, topic)
     );
     -- Up to when silence has been counted.
     create table alert_uptime (time bigint not null);
     insert into alert_uptime values (0);
     create table channel_outbox (
       id ${types.generatedKey},
       channel ${types.name} not null,
       notification text not null
     );
     create index channel_outbox_by_channel on channel_outbox (channel, id);
     create table channel_deliveries (
       channel ${types.name} primary key,
       failing_since bigint,
       last_error text,
       last_sent_at bigint,
       dropped bigint not null default 0
     )`;
}
