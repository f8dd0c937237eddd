// Measures Ferrule beside its peers. docs/internals/performance.md gives the method.
import { spawnSync } from 'node:child_process';
import { availableParallelism } from 'node:os';
import { parseArgs } from 'node:util';
import { hasPostgres } from '../peers/index.js';

const NEEDED = ['cc', 'taskset', 'stdbuf', 'mosquitto', 'h2load'];

process.env.PATH += ':/usr/sbin';
const missing = NEEDED.find((program) => spawnSync(program, ['--help']).error);
if (process.platform !== 'linux' || availableParallelism() < 2)
  refuse('it needs Linux and two cores');
if (missing) refuse(`it needs ${missing} on the PATH`);
if (!hasPostgres) refuse('it needs PostgreSQL');

// These read Linux's own files as they load.
const { describeMachine, record } = await import('./report/record.js');
const { isMissed, sumUpScale, sumUpWork } = await import('./report/results.js');
const { figureTable, ratioTable, scaleTable } = await import('./report/tables.js');
const { measureRound } = await import('./rounds.js');
const { SCALES } = await import('./scales.js');
const { WORKS } = await import('./works.js');

const { names, rounds, records } = readOptions();
const works = [];
const scales = [];
for (const [index, name] of names.entries()) {
  const work = WORKS[name] ?? SCALES[name];
  const results = [];
  while (results.length < rounds) {
    showProgress(`${index + 1} of ${names.length}: ${work.title}, round ${results.length + 1}`);
    const { latencySlices = name in WORKS && !work.isClient ? 1 : 0 } = work;
    results.push(await (work.measure?.() ?? measureRound(work.contestants, { latencySlices })));
  }
  if (name in WORKS) works.push(sumUpWork(work, results));
  else scales.push(sumUpScale(work, results));
}
showProgress('');

const machine = describeMachine(rounds);
if (works.length > 0) console.log(`${ratioTable(works)}\n\n${figureTable(works)}\n`);
if (scales.length > 0) console.log(`${scaleTable(scales)}\n`);
console.log(machine);
const titles = Object.values({ ...WORKS, ...SCALES }).map(({ title }) => title);
if (records) record({ works, scales, machine }, titles);
if (works.some(({ ratios }) => ratios.some(isMissed))) process.exitCode = 1;

function readOptions() {
  const all = [...Object.keys(WORKS), ...Object.keys(SCALES)];
  const usage = `npm run bench -- [--rounds N] [--record] [WORK…]\nWorks: ${all.join(', ')}`;
  const options = {
    rounds: { type: 'string', default: '5' },
    record: { type: 'boolean', default: false },
    help: { type: 'boolean', default: false },
  };
  try {
    const { values, positionals } = parseArgs({ options, allowPositionals: true });
    if (values.help) {
      console.log(usage);
      process.exit(0);
    }
    const unknown = positionals.find((name) => !all.includes(name));
    if (unknown) throw new Error(`there is no work named ${unknown}`);
    if (!/^[1-9]\d?$/.test(values.rounds)) throw new Error('--rounds is from 1 to 99');
    const names = positionals.length > 0 ? positionals : all;
    return { names, rounds: Number(values.rounds), records: values.record };
  } catch (error) {
    return refuse(`${error.message}\n${usage}`);
  }
}

function showProgress(text) {
  if (process.stderr.isTTY) process.stderr.write(`\r\x1b[K${text}`);
  else if (text) console.error(text);
}

function refuse(problem) {
  console.error(`The benchmark cannot run: ${problem}`);
  process.exit(2);
}
