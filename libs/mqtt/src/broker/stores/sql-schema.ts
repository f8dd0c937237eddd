const CONTENT =
  'topic text not null, payload blob not null, qos integer not null, retain integer not null, properties blob';

/** A stored format: add steps, and never change one. `store.ts` says what the columns mean. */
export const MIGRATIONS = [
  `create table ferrule_mqtt_owner (token text not null);
   create table ferrule_mqtt_messages (id integer primary key, ${CONTENT}, received_at bigint not null);
   create table ferrule_mqtt_retained (id integer primary key);
   create table ferrule_mqtt_sessions (
     id integer primary key, client_id text not null, user_name text,
     expiry_seconds bigint not null, left_at bigint
   );
   create table ferrule_mqtt_subscriptions (
     id integer primary key, session_id bigint not null, topic_filter text not null,
     qos integer not null, no_local integer not null, retain_as_published integer not null,
     identifier integer
   );
   create table ferrule_mqtt_deliveries (
     id integer primary key, session_id bigint not null, message_id bigint, qos integer not null,
     retain integer not null, identifiers text, shared_as text, packet_id integer
   );
   create table ferrule_mqtt_receipts (
     id integer primary key, session_id bigint not null, packet_id integer not null
   );
   create table ferrule_mqtt_wills (
     id integer primary key, ${CONTENT}, client_id text not null, user_name text,
     delay_seconds bigint not null, due_at bigint
   )`,
];
