// Measures the gateway's readings beside VictoriaMetrics and InfluxDB.
// docs/reference/series.md gives the method.
import { execFileSync } from 'node:child_process';
import { availableParallelism, cpus } from 'node:os';
import { locate } from '../../peers/server.js';
import { hasHousehold } from './household.js';

const PEERS = ['victoria-metrics', 'influxd'];
/** For each row, the function of the file with its name, and the programs that it needs. */
const ROWS = {
  size: ['measureSize', PEERS],
  queries: ['measureQueries', PEERS],
  lines: ['measureLines', PEERS],
  mqtt: ['measureMqtt', ['cc', 'stdbuf', 'mosquitto']],
  fields: ['measureFields', []],
  site: ['measureSite', []],
};
const USAGE = `npm run bench:readings -- [ROW…]\nRows: ${Object.keys(ROWS).join(', ')}`;

process.env.PATH += ':/usr/sbin';
const names = readNames();
// These read Linux's own files as they load.
const { CORES } = await import('../programs/machine.js');
const { table } = await import('../report/tables.js');
const machine = `On ${availableParallelism()} ${cpus()[0].model.trim()} cores, with Node ${process.versions.node}.`;
execFileSync('taskset', ['-a', '-p', '-c', CORES.other, String(process.pid)]);

const results = [];
for (const name of names) {
  const startedAt = performance.now();
  results.push(...(await (await import(`./${name}.js`))[ROWS[name][0]]()));
  console.error(`Measured ${name} in ${Math.round((performance.now() - startedAt) / 1000)} s.`);
}
console.log(table(['', 'Measured', 'Must', 'Aim', 'From'], results.map(toCells)));
console.log(`\n${machine}`);
if (results.some((result) => isMet(result, 'must') === false)) process.exitCode = 1;

function readNames() {
  const given = process.argv.slice(2);
  if (given.includes('--help')) {
    console.log(USAGE);
    process.exit(0);
  }
  const unknown = given.find((name) => !Object.hasOwn(ROWS, name));
  if (unknown) refuse(`there is no row named ${unknown}\n${USAGE}`);
  const names = given.length > 0 ? given : Object.keys(ROWS);
  if (process.platform !== 'linux' || availableParallelism() < 2)
    refuse('it needs Linux and two cores');
  const missing = ['taskset', ...names.flatMap((name) => ROWS[name][1])].find((p) => !locate(p));
  if (missing) refuse(`it needs ${missing} on the PATH`);
  if (!hasHousehold)
    refuse('FERRULE_TEST_VECTORS must name a folder that has readings/household-power.txt');
  return names;
}

function refuse(problem) {
  console.error(`The benchmark cannot run: ${problem}`);
  process.exit(2);
}

/** Gives nothing where the result has no such target. */
function isMet({ value, atMost, atLeast }, level) {
  const target = (atMost ?? atLeast)?.[level];
  if (target === undefined) return undefined;
  return atMost ? value <= target : value >= target;
}

function toCells(result) {
  const { title, value, atMost, atLeast, figures: [figures, unit] = [], note = '' } = result;
  const short = (number) => Number(number.toPrecision(3));
  const verdict = (level, missed) => {
    const met = isMet(result, level);
    return met === undefined ? '' : `${short((atMost ?? atLeast)[level])}, ${met ? 'met' : missed}`;
  };
  const each = Object.entries(figures ?? {}).map(([name, n]) => `${name}: ${short(n)} ${unit}`);
  const from = each.join('; ') || note;
  return [
    title,
    `**${short(value)}**`,
    verdict('must', '**missed**'),
    verdict('aim', 'missed'),
    from,
  ];
}
