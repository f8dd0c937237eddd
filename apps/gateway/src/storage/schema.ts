/** The gateway's stored format. Add steps, and never change one. */
export const MIGRATIONS = [
  `create table settings (name text primary key, value text not null);
   create table users (name text primary key, password_hash text not null);
   create table topics (
     id integer primary key,
     name text not null unique,
     count integer not null,
     fields text not null default '[]'
   );
   -- autoincrement: an id is never used twice, so paging by id skips and repeats nothing.
   create table messages (
     id integer primary key autoincrement,
     topic_id integer not null,
     time integer not null,
     client text,
     qos integer not null,
     retain integer not null,
     payload blob not null
   );
   create index messages_by_topic on messages (topic_id);
   create index messages_by_time on messages (time)`,
];
