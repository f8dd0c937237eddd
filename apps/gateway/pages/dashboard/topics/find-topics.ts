import type { TreeWindow } from '../../../src/live/answers.js';
import { MAX_SEARCH_LENGTH } from '../../../src/live/limits.js';
import { write } from '../api.js';

/** The first of the user's topics that hold every word, or that match a filter. */
export async function findTopics(search: string, signal?: AbortSignal): Promise<string[]> {
  const query = { search: search.slice(0, MAX_SEARCH_LENGTH) };
  const { rows = [] } = await write<TreeWindow>('POST', '/api/tree', query, { signal });
  return rows.filter(({ isTopic }) => isTopic).map(({ path }) => path);
}
