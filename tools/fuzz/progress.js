import { createHash } from 'node:crypto';
import { mkdirSync, writeFileSync } from 'node:fs';
import { join, relative } from 'node:path';
import { root } from '../workspace.js';

// Enough to shrink a failure. A test that is still running after this is stuck.
const PATIENCE_MS = 120_000;

const count = (number) => number.toLocaleString('en-US');
const quoted = (text) => `'${text.replaceAll("'", "'\\''")}'`;

/** A vitest reporter: a line for each test, and for a failure the command that repeats it. */
export class Progress {
  #run;
  #vitest;
  #watchdogs = new Map();
  #done = 0;
  #cases = 0;
  #failures = 0;
  #startedAt = performance.now();

  constructor(run) {
    this.#run = run;
  }

  onInit(vitest) {
    this.#vitest = vitest;
  }

  onTestCaseReady(test) {
    const { fuzzMs, seed } = this.#run;
    const giveUp = async () => {
      console.log(`STUCK ${test.fullName}\nReplay: ${replay(test, { seed, fuzzMs })}`);
      await this.#vitest.exit(true);
    };
    process.exitCode = 1;
    this.#watchdogs.set(test.id, setTimeout(giveUp, fuzzMs + PATIENCE_MS));
  }

  onTestCaseResult(test) {
    clearTimeout(this.#watchdogs.get(test.id));
    const { state, errors = [] } = test.result();
    if (!test.tags.includes('property')) return;
    const { cases = 0, kept, seed, input } = test.meta();
    this.#cases += cases;
    const project = pathOf(test).split('/')[1];
    const work = `${count(cases)} cases${kept === undefined ? '' : `, ${kept} reached new code`}`;
    const position = `[${++this.#done}/${this.#run.total}]`;
    console.log(`${position} ${state} ${project}: ${test.name} (${work})`);
    if (state !== 'failed') return;
    this.#report(errors);
    console.log(`Replay: ${replay(test, input === undefined ? { seed } : save(input))}\n`);
  }

  onTestRunEnd(modules, unhandledErrors) {
    const errors = [...modules.flatMap((module) => module.errors()), ...unhandledErrors];
    if (errors.length > 0) this.#report(errors);
  }

  /** Returns whether tests ran and all passed. */
  summarise() {
    const seconds = Math.round((performance.now() - this.#startedAt) / 1000);
    console.log(`${count(this.#cases)} cases in ${seconds} s, ${this.#failures} failed`);
    return this.#failures === 0 && this.#cases > 0;
  }

  #report(errors) {
    this.#failures++;
    for (let error of errors)
      for (; error; error = error.cause)
        console.log(`\n${error.diff ?? ''}\n${error.message}`.trim());
  }
}

function pathOf(test) {
  return relative(root, test.module.moduleId);
}

function save(base64) {
  const input = Buffer.from(base64, 'base64');
  const inputFile = `reports/fuzz/${createHash('sha256').update(input).digest('hex').slice(0, 12)}`;
  mkdirSync(join(root, 'reports/fuzz'), { recursive: true });
  writeFileSync(join(root, inputFile), input);
  return { inputFile };
}

function replay(test, { seed, fuzzMs, inputFile }) {
  const variables = Object.entries({ SEED: seed, FUZZ_MS: fuzzMs, INPUT: inputFile })
    .filter(([, value]) => value !== undefined)
    .map(([name, value]) => `FERRULE_TEST_${name}=${value}`);
  const name = quoted(test.name.replace(/[^\w ,:'-]/g, '.'));
  return `${variables.join(' ')} npx vitest run ${pathOf(test)} -t ${name}`;
}
