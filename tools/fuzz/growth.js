import { pick, randomNumbers } from './mutate.js';

// Just below the limit of an HTTP head, the smallest that a parser here has.
const LONG_BYTES = 30_000;
const FACTOR = 8;
// Linear work takes 8 times as long, and quadratic work 64 times.
const STEEP = 24;
const NOTICEABLE_MS = 40;

/** Repeats one short part of an input, and looks for a time that grows faster than the length. */
export async function findSteepInput(parse, { corpus, words, seed }, goesOn) {
  const random = randomNumbers(seed);
  const cpuMs = async (input) => {
    const copy = Buffer.from(input);
    const before = process.cpuUsage();
    try {
      await parse(copy);
    } catch {
      // Only the time matters here.
    }
    const { user, system } = process.cpuUsage(before);
    return (user + system) / 1000;
  };
  const leastMs = async (input) => Math.min(await cpuMs(input), await cpuMs(input));

  while (goesOn()) {
    const base = pick(corpus, random);
    const at = random(base.length + 1);
    const part = (random(2) && pick(words, random)) || base.subarray(at, at + 1 + random(4));
    if (part.length === 0) continue;
    const stretched = (bytes) => {
      const middle = Buffer.alloc(bytes - (bytes % part.length), part);
      return Buffer.concat([base.subarray(0, at), middle, base.subarray(at)]);
    };
    const input = stretched(LONG_BYTES);
    if ((await cpuMs(input)) < NOTICEABLE_MS) continue;
    const [long, short] = [await leastMs(input), await leastMs(stretched(LONG_BYTES / FACTOR))];
    if (long < NOTICEABLE_MS || long < STEEP * short) continue;
    const repeated = JSON.stringify(part.toString('latin1'));
    const times = `${long.toFixed(0)} ms, and ${short.toFixed(1)} ms at 1/${FACTOR} of the length`;
    return { input, error: new Error(`Repeating ${repeated} at byte ${at} takes ${times}.`) };
  }
}
