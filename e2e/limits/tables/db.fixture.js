import { openDatabase } from '@ferrule/db';
import { MIB, padded, settle, times } from '../inputs.fixture.js';

const open = async (own, options) => own(await openDatabase('sqlite::memory:', options));
const series = (count) =>
  `with recursive s (n) as (select 1 union all select n + 1 from s where n < ${count}) select n from s`;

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
  {
    name: 'pool.maxWaiting',
    limit: 1_000_000,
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
