import { openDatabase } from '@ferrule/db';
import { afterAll, beforeAll, onTestFinished } from 'vitest';
import {
  hasMariadb,
  hasPostgres,
  startMariadb,
  startPostgres,
} from '../../../tools/peers/index.js';

const startSqlite = async () => ({ createDatabase: async () => 'sqlite::memory:', stop() {} });
// The least forgiving default that a server may have.
const startLatin1 = () => startMariadb({ settings: { 'character-set-server': 'latin1' } });

export const ENGINES = [
  { name: 'SQLite', isThere: true, start: startSqlite },
  { name: 'PostgreSQL', isThere: hasPostgres, start: startPostgres },
  { name: 'MariaDB', isThere: hasMariadb, start: startLatin1 },
];

/** Runs the engine for the enclosing suite, and gives a way to open an empty database in it. */
export function useEngine({ start }: (typeof ENGINES)[number]) {
  let server: any;
  beforeAll(async () => void (server = await start()), 90_000);
  afterAll(() => server?.stop());
  return async () => {
    const db = await openDatabase(await server.createDatabase());
    onTestFinished(() => db.close());
    return db;
  };
}
