// Measures `ferrule gateway import` beside InfluxDB. docs/reference/import.md gives the method.
import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { appendFileSync, openAsBlob, writeFileSync } from 'node:fs';
import { availableParallelism, cpus } from 'node:os';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { setTimeout as sleep } from 'node:timers/promises';
import { locate } from '../peers/server.js';
import { root } from '../workspace.js';
import { median } from './ratios.js';
import * as household from './readings/household.js';

const ROWS = 1_200_000;
const TENTH = ROWS / 10;
const MIB = 1024 * 1024;
const REPORT_USAGE = `data:text/javascript,import { isMainThread } from 'node:worker_threads';
  if (isMainThread) process.on('exit', () => console.log(JSON.stringify(process.resourceUsage())));`;

if (process.argv.includes('--help')) {
  console.log('FERRULE_TEST_VECTORS=path/to/data npm run bench:import');
  process.exit(0);
}
if (process.platform !== 'linux' || availableParallelism() < 2) refuse('Linux and two cores');
if (!locate('taskset') || !locate('influxd')) refuse('taskset and influxd on the PATH');
if (!household.hasHousehold) refuse('readings/household-power.txt in FERRULE_TEST_VECTORS');

// These read Linux's own files as they load.
const { CORES, scratchFolder } = await import('./programs/machine.js');
const { withRunning } = await import('./contestants.js');
const { ADMIN } = await import('./readings/publish.js');
const { expectSame, startFerrule, startInfluxDb } = await import('./readings/stores.js');
const { table } = await import('./report/tables.js');
const { connectMqtt } = await import('@ferrule/mqtt');
const machine = `On ${availableParallelism()} ${cpus()[0].model.trim()} cores, with Node ${process.versions.node}.`;
execFileSync('taskset', ['-a', '-p', '-c', CORES.other, String(process.pid)]);

const bodies = [...household.toBodies(ROWS, lineAt)];
const files = {
  csv: writeCsv(ROWS),
  tenth: writeCsv(TENTH),
  lines: join(scratchFolder(), 'lines'),
};
for (const body of bodies) appendFileSync(files.lines, `${body}\n`);

const influxRate = await writeToInflux();
const [csv, lines] = [await runCommand(files.csv, ROWS), await runCommand(files.lines, ROWS)];
const tenth = await runCommand(files.tenth, TENTH);
const waits = await measureWaits();

const short = (number) => Number(number.toPrecision(3)).toLocaleString('en');
const verdict = (target, isMet) => `${target}, ${isMet ? 'met' : '**missed**'}`;
const rows = [
  ...Object.entries({ CSV: csv, 'Line protocol': lines }).map(([title, { rate, cpuRate }]) => [
    `${title}: values imported a second, to InfluxDB's`,
    `**${short(rate / influxRate)}**`,
    verdict('0.5, or 500,000 a second', rate >= Math.min(influxRate / 2, 500_000)),
    `Ferrule: ${short(rate)}, and ${short(cpuRate)} by processor time; InfluxDB: ${short(influxRate)}`,
  ]),
  [
    'Peak memory at ten times the CSV file',
    `**${short(csv.peakBytes / tenth.peakBytes)}**`,
    verdict('1.25', csv.peakBytes <= 1.25 * tenth.peakBytes),
    `${short(tenth.peakBytes / MIB)} MiB in ${short(tenth.seconds)} s; ${short(csv.peakBytes / MIB)} MiB in ${short(csv.seconds)} s`,
  ],
  ...Object.entries(waits).map(([name, times]) => [
    `Longest wait for a PUBACK, ${name}`,
    `**${short(Math.max(...times))} ms**`,
    '',
    `Median: ${short(median(times))} ms`,
  ]),
];
console.log(`${table(['', 'Measured', 'Must', 'From'], rows)}\n\n${machine}`);
process.exit(rows.some(([, , must]) => must.includes('missed')) ? 1 : 0);

function refuse(need) {
  console.error(`The benchmark cannot run: it needs ${need}.`);
  process.exit(2);
}

function timeAt(row, count) {
  return household.LAST_MIDNIGHT - (count - row) * household.MINUTE_MS;
}

function lineAt(row) {
  return household.toLine(timeAt(row, ROWS), household.valuesAt(row));
}

/** As the source writes it: semicolons, the day first, and the time in a column of its own. */
function writeCsv(count) {
  const path = join(scratchFolder(), 'power.csv');
  writeFileSync(path, `Date;Time;${household.readHousehold().names.join(';')}\r\n`);
  const cells = household
    .readHousehold()
    .rows.map(({ values }) => values.map((v) => v.toFixed(3)).join(';'));
  const rowAt = (row) => {
    const [year, month, day, clock] = new Date(timeAt(row, count)).toISOString().split(/[-T.]/);
    return `${day}/${month}/${year};${clock};${cells[row % cells.length]}\r`;
  };
  for (const body of household.toBodies(count, rowAt)) appendFileSync(path, `${body}\n`);
  return path;
}

function writeToInflux() {
  return withRunning({ influx: startInfluxDb }, async ({ influx }) => {
    const startedAt = performance.now();
    for (const body of bodies) await influx.write(body);
    const seconds = (performance.now() - startedAt) / 1000;
    expectSame('Values in InfluxDB', await influx.count(), 7 * ROWS);
    return (7 * ROWS) / seconds;
  });
}

/** The whole command, with Node's start and the making of the database. */
async function runCommand(file, rowCount, folder = scratchFolder()) {
  const values = 7 * rowCount;
  const node = [process.execPath, '--import', REPORT_USAGE, join(root, 'dist/cli/main.js')];
  // A zone with an offset, and without the skipped hour that would make some rows bad.
  const flags = ['--topic', 'bench', '--zone', 'Africa/Lagos', '--data-dir', folder];
  const startedAt = performance.now();
  const child = spawn(
    'taskset',
    ['-c', CORES.measured, ...node, 'gateway', 'import', file, ...flags],
    {
      stdio: ['ignore', 'pipe', 'inherit'],
    },
  );
  const [output, [status]] = await Promise.all([text(child.stdout), once(child, 'exit')]);
  const seconds = (performance.now() - startedAt) / 1000;
  if (status !== 0) throw new Error(`The import ends with ${status}.`);
  expectSame('Values in the database', await countStored(folder), values);
  const { userCPUTime, systemCPUTime, maxRSS } = JSON.parse(output.trim().split('\n').at(-1));
  const cpuRate = (1e6 * values) / (userCPUTime + systemCPUTime);
  return { seconds, rate: values / seconds, cpuRate, peakBytes: 1024 * maxRSS };
}

async function countStored(folder) {
  const [{ openDatabase }, { openSeries }] = [
    await import('@ferrule/db'),
    await import('@ferrule/series'),
  ];
  const db = await openDatabase(`sqlite:${join(folder, 'gateway.db')}`);
  const { series } = await (await openSeries(db)).query({ topic: 'bench', step: 'all' });
  await db.close();
  return series.reduce((sum, { points }) => sum + points[0].count, 0);
}

/** A device publishes every 10 ms at QoS 1, which is acknowledged after the commit. */
function measureWaits() {
  return withRunning({ gateway: startFerrule }, async ({ gateway }) => {
    const credentials = { user: ADMIN.username, password: ADMIN.password };
    const client = await connectMqtt(`mqtt://127.0.0.1:${gateway.port}`, { credentials });
    const during = async (work) => {
      const times = [];
      let isOver = false;
      const publishing = (async () => {
        for (; !isOver; await sleep(10)) {
          const startedAt = performance.now();
          await client.publish('live', '1', { qos: 1 });
          times.push(performance.now() - startedAt);
        }
      })();
      await work().finally(() => (isOver = true));
      return publishing.then(() => times);
    };
    const upload = async () => {
      const url = `http://127.0.0.1:${gateway.port}/api/imports?topic=upload&zone=UTC`;
      const headers = { authorization: `Basic ${btoa(`${ADMIN.username}:${ADMIN.password}`)}` };
      const reply = await fetch(url, {
        method: 'POST',
        headers,
        body: await openAsBlob(files.tenth),
      });
      expectSame('Values of the upload', (await reply.json()).readings, 7 * TENTH);
    };
    const waits = {
      'without an import': await during(() => sleep(1500)),
      'beside the command': await during(() => runCommand(files.tenth, TENTH, gateway.folder)),
      'beside the route': await during(upload),
    };
    await client.close();
    return waits;
  });
}
