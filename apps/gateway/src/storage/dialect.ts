import { sql, type Sql } from '@ferrule/db';

/** All in which the gateway's SQL differs between its two engines. */
export interface Dialect {
  /** Whether other gateways may write to the same database. */
  isShared: boolean;
  /** Pieces of the schema. `name` sorts by bytes, so that a filter's prefix is a range. */
  types: Record<'key' | 'generatedKey' | 'name' | 'bytes' | 'onlyKey', string>;
  /** Ends a `select` that keeps other writers waiting until the commit. */
  lock: Sql;
  among(column: Sql, ids: readonly number[]): Sql;
  /** A table of the items of a JSON array: `key` counts from 0. */
  items(json: string): Sql;
  /** A whole number out of `value` in that table. */
  number(index: Sql): Sql;
  slice(bytes: Buffer, from: Sql, length: Sql): Sql;
}

export const SQLITE: Dialect = {
  isShared: false,
  types: {
    key: 'integer primary key',
    generatedKey: 'integer primary key autoincrement',
    name: 'text',
    bytes: 'blob',
    onlyKey: 'without rowid',
  },
  // A transaction holds the file's one write lock from its start.
  lock: sql``,
  among: (column, ids) => sql`${column} in (select value from json_each(${JSON.stringify(ids)}))`,
  items: (json) => sql`json_each(${json})`,
  number: (index) => sql`value ->> ${index}`,
  slice: (bytes, from, length) => sql`substr(${bytes}, ${from}, ${length})`,
};

export const POSTGRESQL: Dialect = {
  isShared: true,
  types: {
    key: 'bigint primary key',
    generatedKey: 'bigint generated always as identity primary key',
    name: 'text collate "C"',
    bytes: 'bytea',
    onlyKey: '',
  },
  lock: sql`for update`,
  among: (column, ids) => sql`${column} = any(${`{${ids.join()}}`}::text::bigint[])`,
  items: (json) => sql`(select n - 1 as key, value
    from jsonb_array_elements(${json}::text::jsonb) with ordinality as item (value, n)) items`,
  number: (index) => sql`(value ->> ${index})::bigint`,
  slice: (bytes, from, length) => sql`substr(${bytes}::bytea, ${from}::int, ${length}::int)`,
};
