import type { Dialect } from '../storage/dialect.js';

export function eventTables({ types }: Dialect): string {
  return `create table events (
       id ${types.generatedKey},
       time bigint not null,
       -- alert or change.
       type text not null,
       -- Only those who may read this topic see an alert's event.
       topic ${types.name},
       -- The alert, or what was changed.
       name ${types.name} not null,
       details text not null
     );
     create index events_by_type on events (type, id)`;
}
