// Measures the peak resident memory of a process that streams 5 million rows, on each engine.
import { execFile } from 'node:child_process';
import { promisify } from 'node:util';
import { openDatabase } from '@ferrule/db';
import { startMariadb, startPostgres } from '../../peers/index.js';

const ROWS = 5_000_000;
const TARGET_MIB = 200;
const TEXT = `'${'x'.repeat(60)}' as text`;

const ENGINES = {
  SQLite: {
    start: () => ({ url: 'sqlite::memory:', stop() {} }),
    query: `with recursive c(n) as (select 1 union all select n + 1 from c where n < ${ROWS})
      select n, ${TEXT} from c`,
  },
  PostgreSQL: { start: startPostgres, query: `select generate_series(1, ${ROWS}) as n, ${TEXT}` },
  MariaDB: { start: startMariadb, query: `select seq as n, ${TEXT} from seq_1_to_${ROWS}` },
};

const [url, query] = process.argv.slice(2);
await (url ? stream() : compare());

async function compare() {
  console.log(`Peak resident memory for a stream of ${ROWS} rows; target ${TARGET_MIB} MiB`);
  for (const [name, engine] of Object.entries(ENGINES)) {
    const server = await engine.start();
    try {
      const args = [import.meta.filename, server.url, engine.query];
      const { stdout } = await promisify(execFile)(process.execPath, args, { timeout: 300_000 });
      const { mib, seconds } = JSON.parse(stdout);
      const verdict = mib < TARGET_MIB ? 'met' : 'MISSED';
      console.log(
        `  ${name.padEnd(12)}${mib.toFixed(0).padStart(4)} MiB, in ${seconds.toFixed(1)} s; ${verdict}`,
      );
    } finally {
      await server.stop();
    }
  }
}

async function stream() {
  const db = await openDatabase(url);
  const startedAt = performance.now();
  let count = 0;
  for await (const { n } of db.stream(query))
    if (n !== ++count) throw new Error(`Row ${count} is wrong.`);
  if (count !== ROWS) throw new Error(`Only ${count} rows came.`);
  const seconds = (performance.now() - startedAt) / 1000;
  console.log(JSON.stringify({ mib: process.resourceUsage().maxRSS / 1024, seconds }));
  await db.close();
}
