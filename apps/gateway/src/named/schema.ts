import type { Dialect } from '../storage/dialect.js';

export function namedTables({ types }: Dialect): string {
  return `create table named (
       -- Such as alerts or dashboards.
       kind ${types.name} not null,
       name ${types.name} not null,
       value text not null,
       revision bigint not null,
       maker text not null,
       updated_at bigint not null,
       primary key (kind, name)
     )`;
}
