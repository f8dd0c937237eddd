import type { Logger } from '@ferrule/base';
import { repeat, type Repetition } from '../repeat.js';
import type { Storage } from '../storage/open-storage.js';
import { erase } from './erase.js';

export interface RetentionRule {
  /** The first rule whose filter matches a topic counts. One without a filter takes the rest. */
  filter?: string | undefined;
  /** `Infinity` keeps all. */
  ageMs: number;
}

const MIN_PAUSE_MS = 500;
const MAX_PAUSE_MS = 10 * 60_000;

/** Deletes what has outlived its rule: now, and then ten times in the shortest age. */
export function enforceRetention(
  storage: Storage,
  rules: readonly RetentionRule[],
  log: Logger,
): Repetition {
  const filters = rules.flatMap(({ filter }) => filter ?? []);
  const tenths = rules.map(({ ageMs }) => Math.max(MIN_PAUSE_MS, ageMs / 10));
  const pauseMs = Math.min(MAX_PAUSE_MS, ...tenths);
  return repeat({ name: 'deleting old messages', pauseMs, log }, async (signal) => {
    for (const { filter, ageMs } of rules) {
      const until = Math.floor(Date.now() - ageMs);
      if (until <= 0) continue;
      const except = filter === undefined ? filters : filters.slice(0, filters.indexOf(filter));
      const erased = await erase(storage, { topic: filter, except, until }, signal);
      if (erased.messages > 0) log.debug({ filter, ...erased }, 'deleted old messages');
    }
  });
}
