import type { ReadingsQueries } from '../readings/queries.js';
import type { QueryContext } from '../threads/context.js';

export type AlertQueries = Record<never, never>;

export async function openAlertQueries(
  _context: QueryContext,
  _readings: ReadingsQueries,
): Promise<AlertQueries> {
  return {};
}
