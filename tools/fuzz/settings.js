const DEFAULT_SEED = 1;

function wholeNumber(name) {
  const text = process.env[name];
  if (!text) return undefined;
  if (/^\d{1,10}$/.test(text)) return Number(text);
  throw new Error(`${name} must be a whole number, not "${text}".`);
}

/** How every property test runs. docs/internals/development.md describes the variables. */
export const settings = {
  seed: wholeNumber('FERRULE_TEST_SEED') ?? DEFAULT_SEED,
  runs: wholeNumber('FERRULE_TEST_RUNS'),
  /** Set by `npm run fuzz`: each test goes on for this long. */
  fuzzMs: wholeNumber('FERRULE_TEST_FUZZ_MS'),
  /** A file with the one input that a test of bytes is to try. */
  inputFile: process.env.FERRULE_TEST_INPUT || undefined,
};
