// Point queries through a pool of 10, against pg.Pool and postgres.js. The clients take turns on one
// core, a slice at a time, and PostgreSQL has another.
import { execFileSync } from 'node:child_process';
import { parseArgs } from 'node:util';
import { openDatabase } from '@ferrule/db';
import { startPostgres } from '../../peers/index.js';
import { CORES } from '../programs/machine.js';
import { script, startProgram } from '../programs/start.js';
import { describeRatios, median } from '../ratios.js';

const ROWS = 10_000;
const SLICES = { warmUp: 6, measured: 4, seconds: 0.5 };
// As many as there are connections, and then enough to queue.
const CALLERS = [10, 50];
const TARGETS = { 'pg.Pool': 0.95, 'postgres.js': 1 };
const NAMES = ['ferrule', ...Object.keys(TARGETS)];

const { values } = parseArgs({ options: { rounds: { type: 'string', default: '5' } } });
execFileSync('taskset', ['-apc', CORES.other, String(process.pid)]);
const server = await startPostgres();
try {
  const db = await openDatabase(server.url);
  await db.exec(`create table items (id integer primary key, name text, price real, seen timestamptz);
    insert into items select n, 'item ' || n, n / 4.0, now() from generate_series(1, ${ROWS}) n;
    analyze items`);
  console.log(
    `Node ${process.version}, PostgreSQL ${db.version}; medians of ${values.rounds} rounds`,
  );
  await db.close();
  for (const callers of CALLERS) {
    const rounds = [];
    for (let i = 0; i < Number(values.rounds); i++) rounds.push(await measureRound(callers));
    report(callers, rounds);
  }
} finally {
  await server.stop();
}

async function measureRound(callers) {
  const clients = NAMES.map((name) => {
    const args = script('postgres/client.js', name, server.url, callers, ROWS).map(String);
    const total = { count: 0, seconds: 0, cpuSeconds: 0 };
    return { name, total, program: startProgram([process.execPath, ...args]) };
  });
  try {
    for (let i = -SLICES.warmUp; i < SLICES.measured; i++) {
      for (const { program, total } of i % 2 ? clients.toReversed() : clients) {
        program.tell(SLICES.seconds);
        const slice = JSON.parse(await program.nextLine());
        if (i >= 0) for (const key of Object.keys(total)) total[key] += slice[key];
      }
    }
    return Object.fromEntries(clients.map(({ name, total }) => [name, total]));
  } finally {
    await Promise.all(clients.map(({ program }) => program.stop()));
  }
}

function report(callers, rounds) {
  const rate = ({ count, seconds }) => count / seconds;
  console.log(`${callers} callers`);
  for (const name of NAMES) {
    const perSecond = median(rounds.map((round) => rate(round[name]))).toFixed(0);
    const micros = median(
      rounds.map((round) => (1e6 * round[name].cpuSeconds) / round[name].count),
    );
    console.log(
      `  ${name.padEnd(12)}${perSecond.padStart(7)} a second, ${micros.toFixed(1)} µs of CPU each`,
    );
  }
  for (const [name, target] of Object.entries(TARGETS)) {
    const ratios = rounds.map((round) => rate(round.ferrule) / rate(round[name]));
    console.log(`  ${describeRatios(`to ${name}`, ratios, target, (ratio) => ratio >= target)}`);
  }
}
