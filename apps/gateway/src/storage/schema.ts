import type { Dialect } from './dialect.js';

/** The gateway's stored format. Add steps, and never change one. */
export function migrations({ types }: Dialect): string[] {
  return [
    `create table history (
       -- No message has an id up to this one again, although the newest may have been deleted.
       used_id bigint not null,
       indexed_id bigint not null,
       generation bigint not null
     );
     insert into history values (0, 0, 0);
     create table topics (
       id ${types.generatedKey},
       name ${types.name} not null unique,
       fields text not null default '[]',
       indexed_count bigint not null default 0
     );
     create table messages (
       id ${types.key},
       topic_id bigint not null,
       time bigint not null,
       client text,
       qos smallint not null,
       retain smallint not null,
       payload ${types.bytes} not null
     );
     create table messages_by_topic (
       topic_id bigint not null,
       id bigint not null,
       primary key (topic_id, id)
     ) ${types.onlyKey};
     create table blocks (
       last_id ${types.key},
       first_id bigint not null,
       min_time bigint not null,
       max_time bigint not null
     );
     create index blocks_by_time on blocks (max_time, min_time, first_id);
     create table devices (
       name ${types.name} primary key,
       password_hash text not null,
       publish text not null,
       subscribe text not null,
       preset text,
       created_at bigint not null
     );
     create table seats (number integer primary key, client_id text not null)`,
  ];
}
