// Runs the property tests for a stated time, with fresh seeds.
import { randomInt } from 'node:crypto';
import { readdirSync, readFileSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import { join, relative } from 'node:path';
import { Command, InvalidArgumentError } from 'commander';
import { startVitest } from 'vitest/node';
import { listProjects, root } from '../workspace.js';
import { Progress } from './progress.js';

const DECLARATION = /^\s*(propertyTest|bytesTest)\(/gm;

function positive(text) {
  if (Number(text) > 0 && Number.isFinite(Number(text))) return Number(text);
  throw new InvalidArgumentError('Give a number above 0.');
}

const command = new Command('npm run fuzz --')
  .description('Runs the property tests with fresh seeds, and says how to replay a failure.')
  .argument('[paths...]', 'only the test files whose path holds one of these, such as mqtt')
  .option('--minutes <number>', 'the time for all tests together', positive, 5)
  .option('--workers <number>', 'test files that run at once', positive, availableParallelism())
  .option('--seed <number>', 'the first seed (default: a random one)', positive)
  .parse();
const { minutes, workers, seed = randomInt(1, 2 ** 30) } = command.opts();

const files = listProjects()
  .flatMap(({ folder }) =>
    readdirSync(join(folder, 'src'), { recursive: true })
      .filter((path) => path.endsWith('.test.ts'))
      .map((path) => relative(root, join(folder, 'src', path))),
  )
  .filter((path) => command.args.length === 0 || command.args.some((part) => path.includes(part)))
  .map((path) => ({ path, tests: readFileSync(join(root, path), 'utf8').match(DECLARATION) }))
  .filter(({ tests }) => tests);
if (files.length === 0) command.error('No file with a property test has such a path.');

const total = files.reduce((sum, { tests }) => sum + tests.length, 0);
const maxWorkers = Math.min(Math.ceil(workers), files.length);
const fuzzMs = Math.ceil((minutes * 60_000 * maxWorkers) / total);
console.log(`${total} tests for ${(fuzzMs / 1000).toFixed(1)} s each, from seed ${seed}`);

const progress = new Progress({ total, fuzzMs, seed });
await startVitest(
  'test',
  files.map(({ path }) => path),
  {
    root,
    watch: false,
    maxWorkers,
    tagsFilter: ['property'],
    reporters: [progress],
    env: { FERRULE_TEST_SEED: `${Math.ceil(seed)}`, FERRULE_TEST_FUZZ_MS: `${fuzzMs}` },
  },
);
process.exitCode = progress.summarise() ? 0 : 1;
