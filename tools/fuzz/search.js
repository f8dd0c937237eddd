import { setImmediate } from 'node:timers/promises';
import { mutate, randomNumbers } from './mutate.js';

// Reading the coverage costs as much as hundreds of cases, so it is read once for many.
const BATCH = 256;

/**
 * Tries the corpus, then changed forms of it for as long as `goesOn(cases)`. With `coverage`, an
 * input that reaches new code joins the corpus.
 */
export async function search(oracle, material, goesOn, coverage) {
  const random = randomNumbers(material.seed);
  const errorFor = async (input) => {
    try {
      // A copy, since decoders may change their input.
      await oracle(Buffer.from(input));
    } catch (error) {
      return error;
    }
  };
  const seen = coverage?.newMap();

  async function keepWhatIsNew(inputs) {
    if (inputs.length === 1) material.corpus.push(inputs[0]);
    const middle = inputs.length >> 1;
    for (const half of middle === 0 ? [] : [inputs.slice(0, middle), inputs.slice(middle)]) {
      for (const input of half) await errorFor(input);
      if (seen.wouldGrow({ adds: half.length === 1 })) await keepWhatIsNew(half);
    }
  }

  let cases = 0;
  for (let inputs = [...material.corpus]; ;) {
    for (const input of inputs) {
      const error = await errorFor(input);
      if (error) return { cases, failure: await shrink({ input, error }, errorFor) };
      cases++;
    }
    const isCorpus = cases === inputs.length;
    if (seen?.wouldGrow({ adds: isCorpus }) && !isCorpus) await keepWhatIsNew(inputs);
    if (!goesOn(cases)) return { cases };
    await setImmediate();
    inputs = Array.from({ length: BATCH }, () => mutate(material, random));
  }
}

/** Cuts out ever smaller parts, for as long as the input still fails. */
async function shrink(failure, errorFor) {
  for (let size = failure.input.length >> 1; size > 0; size >>= 1) {
    for (let at = 0; at < failure.input.length;) {
      const { input: longer } = failure;
      const input = Buffer.concat([longer.subarray(0, at), longer.subarray(at + size)]);
      const error = await errorFor(input);
      if (error) failure = { input, error };
      else at += size;
    }
  }
  return failure;
}
