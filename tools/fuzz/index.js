// What property tests are written with. Those made here are the ones that `npm run fuzz` runs.
import { readFileSync } from 'node:fs';
// Imported, so that it goes on while a test fakes the global one.
import { performance } from 'node:perf_hooks';
import { setImmediate } from 'node:timers/promises';
import fc from 'fast-check';
import { test } from 'vitest';
import { watchCoverage } from './coverage.js';
import { findSteepInput } from './growth.js';
import { search } from './search.js';
import { settings } from './settings.js';

export { decodeInPieces, orRefusal } from './oracles.js';

const { seed, fuzzMs, inputFile } = settings;
const options = { tags: ['property'], timeout: fuzzMs || settings.runs ? 0 : 60_000 };

/**
 * Declares a test of fast-check properties. Its body calls `check(property, { runs })` once; any
 * other option is fast-check's.
 */
export function propertyTest(name, body) {
  test(name, options, ({ task: { meta } }) =>
    body(async (property, { runs, ...more }) => {
      const goesOn = during(1);
      const numRuns = settings.runs ?? runs;
      // Each round has a seed of its own, so a replay need not go through the earlier ones.
      let round = 0;
      do {
        meta.seed = seed + round++;
        meta.cases = round * numRuns;
        await fc.assert(property, { ...more, numRuns, seed: meta.seed });
        await setImmediate();
      } while (goesOn());
    }),
  );
}

/**
 * Declares a test that `oracle` throws for no damaged form of the samples. `words` are spliced in.
 * The fuzzer also checks that the time of `parse` grows no faster than its input.
 */
export function bytesTest(name, { samples, words = [], runs, parse, encoding = 'latin1' }, oracle) {
  const toBytes = (each) => Buffer.from(each, encoding);
  const coverage = fuzzMs ? watchCoverage() : undefined;
  test(name, options, async ({ task: { meta } }) => {
    const failure = await (inputFile ? replay() : explore());
    if (!failure) return;
    meta.input = failure.input.toString('base64');
    const shown = JSON.stringify(failure.input.toString(encoding).slice(0, 300));
    throw new Error(`Fails for ${failure.input.length} bytes: ${shown}`, { cause: failure.error });

    async function explore() {
      const material = { corpus: samples.map(toBytes), words: words.map(toBytes), seed };
      const goesOn = fuzzMs ? during(parse ? 0.6 : 1) : (cases) => cases < (settings.runs ?? runs);
      const { failure, cases } = await search(oracle, material, goesOn, coverage);
      Object.assign(meta, { seed, cases, kept: material.corpus.length - samples.length });
      return failure ?? (fuzzMs && parse && findSteepInput(parse, material, during(0.4)));
    }

    async function replay() {
      const corpus = [readFileSync(inputFile)];
      return (await search(oracle, { corpus, words: [], seed }, () => false)).failure;
    }
  });
}

/** Gives a function that says whether this share of a test's time is still running. */
function during(share) {
  const endsAt = performance.now() + share * (fuzzMs ?? 0);
  return () => performance.now() < endsAt;
}
