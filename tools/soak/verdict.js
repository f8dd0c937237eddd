import { median } from '../bench/ratios.js';

// What caches, the compiler and the allocator may still add after the first quarter of a run.
const MAX_GROWTH = 1.1;

/** Compares the last quarter of a series with its second. The first is the warm-up. */
export function judgeSeries(name, values) {
  const quarter = Math.floor(values.length / 4);
  const [early, late] = [values.slice(quarter, 2 * quarter), values.slice(-quarter)].map(median);
  return {
    holds: late <= early * MAX_GROWTH,
    text: `${name}: ${early.toFixed(1)} in the second quarter, ${late.toFixed(1)} in the last`,
  };
}
