import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { openDatabase } from '@ferrule/db';
import { startPostgres } from '../../peers/index.js';

export const ROWS = 10_000;

/** A PostgreSQL with a table of items. The processes that serve its clients stay on one core. */
export async function startItemsDatabase({ core }) {
  const server = await startPostgres();
  const pidFile = readFileSync(join(server.socketFolder, 'data/postmaster.pid'), 'utf8');
  execFileSync('taskset', ['-pc', core, pidFile.split('\n')[0]]);
  const db = await openDatabase(server.url);
  await db.exec(`create table items (id integer primary key, name text, price real, seen timestamptz);
    insert into items select n, 'item ' || n, n / 4.0, now() from generate_series(1, ${ROWS}) n;
    analyze items`);
  await db.close();
  return server;
}
