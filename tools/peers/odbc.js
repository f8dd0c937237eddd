import { spawnSync } from 'node:child_process';

const installed = spawnSync('odbcinst', ['-q', '-d'], { encoding: 'utf8' }).stdout ?? '';

/** Whether unixODBC knows a driver, such as `PostgreSQL Unicode`. */
export function hasOdbcDriver(name) {
  return installed.includes(`[${name}]`);
}

/** The way to a PostgreSQL through psqlODBC, which then fetches rows as they are asked for. */
export function odbcUrlOf(postgresUrl) {
  const { hostname, port, pathname, username, password } = new URL(postgresUrl);
  const server = `Server=${hostname};Port=${port};Database=${pathname.slice(1)}`;
  return `odbc:Driver={PostgreSQL Unicode};${server};UID=${username};PWD=${password};UseDeclareFetch=1`;
}
