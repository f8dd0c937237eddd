// One client, with its default options. For each line of input, it queries for that many seconds.
import { createInterface } from 'node:readline';

const [name, url, callers, rows] = process.argv.slice(2);
const max = 10;

const CLIENTS = {
  async ferrule() {
    const { openDatabase, sql } = await import('@ferrule/db');
    const db = await openDatabase(url, { pool: { max } });
    return (id) => db.all(sql`select * from items where id = ${id}`);
  },
  async 'pg.Pool'() {
    const { Pool } = await import('pg');
    const pool = new Pool({ connectionString: url, max });
    return async (id) => (await pool.query('select * from items where id = $1', [id])).rows;
  },
  async 'postgres.js'() {
    const { default: postgres } = await import('postgres');
    const sql = postgres(url, { max });
    return (id) => sql`select * from items where id = ${id}`;
  },
};

const find = await CLIENTS[name]();
for await (const line of createInterface(process.stdin)) {
  const [startedAt, cpuBefore] = [performance.now(), process.cpuUsage()];
  let count = 0;
  const call = async () => {
    while (performance.now() - startedAt < 1000 * Number(line)) {
      const id = 1 + (count++ % Number(rows));
      const [row] = await find(id);
      if (row.id !== id || !(row.seen instanceof Date))
        throw new Error(`${name} gave a wrong row.`);
    }
  };
  await Promise.all(Array.from({ length: Number(callers) }, call));
  const { user, system } = process.cpuUsage(cpuBefore);
  const seconds = (performance.now() - startedAt) / 1000;
  console.log(JSON.stringify({ count, seconds, cpuSeconds: (user + system) / 1e6 }));
}
