import { openDatabase } from '@ferrule/db';
import { afterAll, beforeAll, onTestFinished } from 'vitest';

const startSqlite = async () => ({ createDatabase: async () => 'sqlite::memory:', stop() {} });

export const ENGINES = [{ name: 'SQLite', isThere: true, start: startSqlite }];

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
