import { sql, type Migration } from '@ferrule/db';
import { accessTables } from '../access/schema.js';
import { alertTables } from '../alerts/schema.js';
import { forwarderTables } from '../forwarders/schema.js';
import { importTables } from '../imports/schema.js';
import { intakeTables } from '../intake/schema.js';
import { pollerTables } from '../pollers/schema.js';
import { eventTables } from '../events/schema.js';
import { namedTables } from '../named/schema.js';
import type { Dialect } from './dialect.js';

const FEATURE_TABLES = [
  accessTables,
  eventTables,
  namedTables,
  alertTables,
  forwarderTables,
  importTables,
  intakeTables,
  pollerTables,
];

/** The gateway's stored format. Add steps, and never change one. */
export function migrations(dialect: Dialect): Migration[] {
  let isNewStore = false;
  return [
    async (tx) => {
      isNewStore = true;
      await tx.exec(messageLog(dialect));
    },
    async (tx) => {
      await tx.exec(chunksAndReaders(dialect));
      // Other programs may be reading the table `messages` of an older store.
      await tx.run(sql`update history set packs_by_default = ${Number(isNewStore)}`);
    },
    async (tx) => {
      await tx.exec(`create table versions (
        subject ${dialect.types.name} primary key,
        version bigint not null
      )`);
      for (const tables of FEATURE_TABLES) await tx.exec(tables(dialect));
    },
  ];
}

function messageLog({ types }: Dialect): string {
  return `create table history (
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
     create table seats (number integer primary key, client_id text not null)`;
}

function chunksAndReaders({ types }: Dialect): string {
  return `alter table messages add content_type text;
     alter table messages add sender text;
     alter table messages add time_precision text;
     alter table history add packed_id bigint not null default 0;
     alter table history add packs_by_default smallint not null default 0;
     alter table history add clock text;
     alter table topics add packed_id bigint;
     create table message_segments (
       last_id ${types.key},
       first_id bigint not null,
       min_time bigint not null,
       max_time bigint not null,
       count bigint not null,
       raw_bytes bigint not null,
       bytes bigint not null
     );
     create table message_chunks (
       id ${types.generatedKey},
       segment_id bigint not null,
       first_topic_id bigint not null,
       last_topic_id bigint not null,
       first_id bigint not null,
       last_id bigint not null,
       min_time bigint not null,
       max_time bigint not null,
       count bigint not null,
       raw_bytes bigint not null,
       topics ${types.bytes} not null,
       data ${types.bytes} not null
     );
     create index message_chunks_by_topic
       on message_chunks (segment_id, last_topic_id, first_topic_id);
     create table readers (
       name ${types.name} primary key,
       last_id bigint not null,
       epoch bigint not null
     ) ${types.onlyKey};
     -- Until this step, a commit listed the fields of its messages itself.
     insert into readers select 'topic-fields', coalesce(max(id), 0), 0 from messages`;
}
