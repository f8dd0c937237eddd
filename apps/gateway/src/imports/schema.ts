import type { Dialect } from '../storage/dialect.js';

export function importTables(_dialect: Dialect): string {
  return `create table readings_retention (
      -- Of the gateway that started last: a JSON list of [filter, age in milliseconds].
      rules text not null
    );
    insert into readings_retention values ('[]')`;
}
