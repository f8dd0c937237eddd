import { serve } from './serve.js';

const [kind, url, callers, rows] = process.argv.slice(2);
const max = 10;

const CLIENTS = {
  async ferrule() {
    const { openDatabase, sql } = await import('@ferrule/db');
    const db = await openDatabase(url, { pool: { max } });
    return (id) => db.all(sql`select * from items where id = ${id}`);
  },
  async pg() {
    const pool = new (await import('pg')).Pool({ connectionString: url, max });
    return async (id) => (await pool.query('select * from items where id = $1', [id])).rows;
  },
  async 'postgres.js'() {
    const sql = (await import('postgres')).default(url, { max });
    return (id) => sql`select * from items where id = ${id}`;
  },
};

const find = await CLIENTS[kind]();
let asked = 0;
await serve(Number(callers), async () => {
  const id = 1 + (asked++ % Number(rows));
  const [row] = await find(id);
  if (row.id !== id || !(row.seen instanceof Date)) throw new Error('The row is wrong.');
});
