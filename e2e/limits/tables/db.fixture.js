import { openDatabase } from '@ferrule/db';
import {
  hasMariadb,
  hasPostgres,
  startMariadb,
  startPostgres,
} from '../../../tools/peers/index.js';
import { MIB, newFolder, padded, settle, times } from '../inputs.fixture.js';
import { openToy } from '../toy-database.fixture.js';

const open = async (own, options) => own(await openDatabase('sqlite::memory:', options));
const series = (count) =>
  `with recursive s (n) as (select 1 union all select n + 1 from s where n < ${count}) select n from s`;

/** How many of these sessions are given without a wait for another's. */
async function sessionsGiven(db, count, own) {
  for (let i = 0; i < count; i++) {
    const session = await db.tryAcquire();
    if (session) own(session);
  }
  return db.pool.active;
}

/** Tries both sides of both limits in one go, since a server is slow to start. */
const onServer = ({ name, isHere, start, maxValues, countPrepared }) => ({
  name: `a statement's values and maxCachedStatements on ${name}`,
  isMissing: !isHere,
  limit: maxValues,
  within: { cached: [199, 200, 200], values: [maxValues, 'DB_BAD_PARAMETERS'] },
  async attempt(size, { own }) {
    const server = await start();
    own({ close: () => server.stop() });
    const session = own(await own(await openDatabase(server.url)).acquire());
    const [cached, values] = [[], []];
    for (let i = 1; i <= 201; i++) {
      await session.all(`select ${i} where 1 = ?`, [1]);
      if (i < 199) continue;
      // The server hears of an eviction with the next statement.
      await session.all(`select ${i} where 1 = ?`, [1]);
      cached.push(Number(await countPrepared(session.native)));
    }
    for (const count of [size, size + 1]) {
      const query = `select ${count} as n where ${count - 1} in (${times(count, () => '?')})`;
      const row = await session.one(query, times(count, Number)).catch(({ code }) => ({ n: code }));
      values.push(row.n);
    }
    return { cached, values };
  },
});

export default [
  {
    name: 'maxRows',
    limit: 1_000_000,
    lowered: 100_000,
    past: 'DB_TOO_MANY_ROWS',
    attempt: async (count, { own, option }) =>
      (await (await open(own, { maxRows: option })).all(series(count))).length,
  },
  {
    name: "a statement's values",
    limit: 32_766,
    past: 'DB_BAD_PARAMETERS',
    async attempt(count, { own }) {
      const query = `select max(n) + 1 as n from (${series(40_000)}) where n in (${times(count, () => '?')})`;
      return (await (await open(own)).one(query, times(count, Number))).n;
    },
  },
  onServer({
    name: 'PostgreSQL',
    isHere: hasPostgres,
    start: startPostgres,
    maxValues: 32_767,
    countPrepared: async (client) =>
      (await client.query('select * from pg_prepared_statements')).rows.length,
  }),
  onServer({
    name: 'MariaDB',
    isHere: hasMariadb,
    start: startMariadb,
    maxValues: 65_535,
    async countPrepared(connection) {
      const [[row]] = await connection.promise().query("show status like 'prepared_stmt_count'");
      return Object.values(row)[1];
    },
  }),
  {
    name: 'fetchSize',
    limit: 1000,
    past: 'the same',
    async attempt(count, { own }) {
      for await (const { rows } of (await open(own)).pages(series(count))) return rows.length;
    },
  },
  {
    name: 'the largest fetchSize',
    limit: 1_000_000,
    past: 'the same',
    async attempt(fetchSize, { own }) {
      const db = own((await openToy()).db);
      for await (const { count } of db.stream('select', [], { fetchSize })) return count;
    },
  },
  {
    name: 'pool.initial',
    limit: 1,
    attempt: async (_, { own }) => own((await openToy()).db).pool.size,
  },
  {
    name: 'pool.max',
    limit: 10,
    past: 'the same',
    attempt: async (count, { own }) => sessionsGiven(own((await openToy()).db), count, own),
  },
  {
    name: 'pool.max of a SQLite file',
    limit: 4,
    past: 'the same',
    attempt: async (count, { own }) =>
      sessionsGiven(own(await openDatabase(`sqlite:${newFolder(own)}/a.db`)), count, own),
  },
  {
    name: 'pool.maxWaiting',
    limit: 200_000,
    lowered: 10_000,
    within: 'all wait',
    past: 'DB_POOL_FULL',
    async attempt(count, { own, option }) {
      const db = await open(own, { pool: { maxWaiting: option, acquireTimeoutMs: Infinity } });
      own(await db.acquire());
      const calls = times(count, () => db.one('select 1'));
      return Promise.race([...calls, settle().then(() => 'all wait')]);
    },
  },
  ...[
    ['statements', 'select 1;'],
    ['quotes', "''"],
    ['comments that never end', '/* '],
    ['brackets that never end', '['],
  ].map(([what, filling]) => ({
    name: `a long script, full of ${what}`,
    limit: MIB,
    within: 'select 0',
    async attempt(size, { own }) {
      const session = own(await (await open(own)).acquire());
      return session.splitScript(padded(size, 'select 0;', '', filling))[0];
    },
  })),
];
