// Measures GET /json under wrk, with the server on one core and the load on another.
import { spawnSync } from 'node:child_process';
import { availableParallelism, cpus } from 'node:os';
import { join } from 'node:path';
import { parseArgs } from 'node:util';
import { root } from '../workspace.js';
import { measure } from './measure.js';
import { describeRatios, median } from './ratios.js';

const server = (name, ...args) => [join(import.meta.dirname, 'servers', name), ...args];
const SERVERS = {
  'node:http': server('node-http.js'),
  'ferrule echo': [join(root, 'dist/cli/main.js'), 'echo', '--port', '0'],
  'no adapters': server('adapters.js', '0'),
  'three adapters': server('adapters.js', '3'),
};
const RATIOS = [
  { of: 'ferrule echo', to: 'node:http', target: 1.4 },
  { of: 'three adapters', to: 'no adapters', target: 0.95 },
];

const { rounds, seconds } = readOptions();
console.log(`Node ${process.version}, ${cpus()[0].model}; ${rounds} rounds of ${seconds} s`);

for (const { of, to, target } of RATIOS) {
  const pairs = [];
  while (pairs.length < rounds) pairs.push(await measure([SERVERS[of], SERVERS[to]], seconds));
  const ratios = pairs.map(([ours, peer]) => ours.rate / peer.rate);
  console.log(describeRatios(`${of} / ${to}`, ratios, target, (ratio) => ratio >= target));
  [of, to].forEach((name, side) =>
    console.log(
      describe(
        name,
        pairs.map((pair) => pair[side]),
      ),
    ),
  );
}

function describe(name, runs) {
  const [rate, serverBusy, loadBusy] = ['rate', 'serverBusy', 'loadBusy'].map((key) =>
    median(runs.map((run) => run[key])),
  );
  const busy = `server ${Math.round(100 * serverBusy)} % busy, wrk ${Math.round(100 * loadBusy)} %`;
  return `  ${name.padEnd(20)}${String(Math.round(rate)).padStart(8)} requests/s   ${busy}`;
}

function readOptions() {
  const options = {
    rounds: { type: 'string', default: '15' },
    seconds: { type: 'string', default: '4' },
  };
  const { values } = parseArgs({ options });
  const missing = ['wrk', 'taskset'].find((program) => spawnSync(program, ['--version']).error);
  const problem =
    (missing && `it needs ${missing} on the PATH`) ||
    (availableParallelism() < 2 && 'it needs two cores') ||
    (Object.values(values).some((value) => !/^[1-9]\d?$/.test(value)) &&
      '--rounds and --seconds are from 1 to 99');
  if (!problem) return { rounds: Number(values.rounds), seconds: Number(values.seconds) };
  console.error(`The benchmark cannot run: ${problem}.`);
  process.exit(1);
}
