// Real database servers for tests and benchmarks, each on loopback in a folder of its own.
export { hasMariadb, startMariadb } from './mariadb.js';
export { hasMysql, startMysql } from './mysql.js';
export { hasOdbcDriver, odbcUrlOf } from './odbc.js';
export { hasPgbouncer, startPgbouncer } from './pgbouncer.js';
export { hasPostgres, startPostgres } from './postgres.js';
export { hasRedis, startRedis } from './redis.js';
