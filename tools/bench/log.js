// The CPU time of one call, beside plain pino writing the same line to a file without a buffer.
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { createLogger } from '@ferrule/log';
import pino from 'pino';
import { median } from './ratios.js';

const ROUNDS = 7;
const WORKS = [
  { name: 'a disabled call', method: 'debug', calls: 50_000_000 },
  { name: 'a written line', method: 'info', calls: 50_000 },
];

const folder = mkdtempSync(join(tmpdir(), 'ferrule-bench-'));
const loggers = {
  ferrule: createLogger({ file: join(folder, 'ferrule.log') }),
  pino: pino(
    { base: null, timestamp: pino.stdTimeFunctions.isoTime },
    pino.destination({ dest: join(folder, 'pino.log'), sync: true }),
  ),
};

// A function of its own for each, so that one logger does not spoil how the other is compiled.
function timer(name, { method, calls }) {
  const log = loggers[name].child({ flag: 'pump' });
  const body = `log.${method}({ device: n, topic: 'plant/7/level', bytes: 12 }, 'received')`;
  const loop = new Function('log', `/* ${name} */ for (let n = 0; n < ${calls}; n++) ${body};`);
  return () => {
    const before = process.cpuUsage();
    loop(log);
    const { user, system } = process.cpuUsage(before);
    return ((user + system) * 1000) / calls;
  };
}

for (const work of WORKS) {
  const [timeOurs, timeTheirs] = ['ferrule', 'pino'].map((name) => timer(name, work));
  const rounds = Array.from({ length: ROUNDS }, () => [timeOurs(), timeTheirs()]);
  const [ours, theirs] = [0, 1].map((side) => median(rounds.map((round) => round[side])));
  const ratio = median(rounds.map(([a, b]) => a / b)).toFixed(2);
  console.log(`${work.name}: ${ours.toFixed(1)} ns, pino ${theirs.toFixed(1)} ns, ratio ${ratio}`);
}
rmSync(folder, { recursive: true });
