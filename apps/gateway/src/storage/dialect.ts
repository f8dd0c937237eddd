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
  bytes(value: Buffer): Sql;
  /** A table of the strings in a JSON array, as `value`. `key` counts from 0. */
  strings(json: string): Sql;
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
  bytes: (value) => sql`${value}`,
  strings: (json) => sql`json_each(${json})`,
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
  among: (column, ids) => sql`${column} = any(${`{${ids.join()}}`}::bigint[])`,
  bytes: (value) => sql`${value}::bytea`,
  strings: (json) => sql`(select n - 1 as key, value
    from json_array_elements_text(${json}::text::json) with ordinality as item (value, n)) items`,
};
