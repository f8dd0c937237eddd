export { openDatabase, type Database, type DatabaseOptions } from './database.js';
export type { Column } from './driver.js';
export { DatabaseError } from './error.js';
export type { Migration } from './migrate.js';
export type { Queryable, QueryResult, Row, RunResult, StatementOptions } from './queryable.js';
export { sql, type Sql } from './sql.js';
