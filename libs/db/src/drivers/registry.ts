import { FerruleError } from '@ferrule/base';
import { invalidOption } from '../error.js';
import type { Driver } from './driver.js';
import { missingDriver } from './missing.js';
import { loadMysql2 } from './mysql/library.js';
import { loadOracledb } from './oracle/library.js';

type Load = () => Driver | PromiseLike<Driver>;

const sqlite: Load = async () => (await import('./sqlite/driver.js')).sqliteDriver;
const postgres: Load = async () => (await import('./postgres/driver.js')).postgresDriver;
const mysql: Load = async () => {
  await loadMysql2();
  return (await import('./mysql/driver.js')).mysqlDriver;
};
const oracle: Load = async () => {
  await loadOracledb();
  return (await import('./oracle/driver.js')).oracleDriver;
};
const odbc: Load = async () => (await import('./odbc/driver.js')).odbcDriver;

const drivers = new Map<string, Load>([
  ['sqlite', sqlite],
  ['sqlite3', sqlite],
  ['postgresql', postgres],
  ['postgres', postgres],
  ['mysql', mysql],
  ['mariadb', mysql],
  ['oracle', oracle],
  ['odbc', odbc],
]);

/** Makes URLs with this scheme open through a driver. `load` is not called until one is opened. */
export function registerDriver(scheme: string, load: () => Driver | PromiseLike<Driver>): void {
  if (!/^[a-z][a-z0-9+.-]*$/i.test(scheme) || typeof load !== 'function')
    throw invalidOption('registerDriver takes a scheme, and a function that gives the driver.');
  drivers.set(scheme.toLowerCase(), load);
}

export async function loadDriver(scheme: string): Promise<Driver> {
  const load = drivers.get(scheme);
  if (!load) {
    const known = [...drivers.keys()].join(', ');
    const message = `There is no driver for ${scheme}:. Use one of ${known}, or call registerDriver.`;
    throw new FerruleError('DB_UNKNOWN_DRIVER', message);
  }
  try {
    return await load();
  } catch (cause) {
    const missing = /Cannot find (?:package|module) '([^'./][^']*)'/.exec(String(cause))?.[1];
    throw missing === undefined ? cause : missingDriver(scheme, [missing], cause);
  }
}
