import type { QueryContext } from '../threads/context.js';

export type LiveQueries = Record<never, never>;

export function openLiveQueries(_context: QueryContext): LiveQueries {
  return {};
}
