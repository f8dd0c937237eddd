import { mkdtempSync, rmSync } from 'node:fs';
import { resolve } from 'node:path';
import { setImmediate } from 'node:timers/promises';

export const KIB = 1024;
export const MIB = 1024 * KIB;

export const times = (count, make) => Array.from({ length: count }, (_, i) => make(i));

/** A text of exactly this length, with the filling repeated between its start and its end. */
export const padded = (length, start, end = '', filling = 'a') =>
  start.padEnd(length - end.length, filling) + end;

export const nested = (depth, inner = '1') => '{"a":'.repeat(depth) + inner + '}'.repeat(depth);

export function depthOf(value) {
  return typeof value === 'object' ? 1 + depthOf(value.a) : 0;
}

export function newFolder(own) {
  const path = resolve(mkdtempSync('row-'));
  own({ close: () => rmSync(path, { recursive: true }) });
  return path;
}

export async function until(isDone) {
  while (!isDone()) await setImmediate();
}

/** Lets what travels in memory arrive. */
export async function settle() {
  for (let i = 0; i < 10; i++) await setImmediate();
}
