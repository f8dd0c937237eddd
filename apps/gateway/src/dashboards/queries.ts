import type { ReadingsQueries } from '../readings/queries.js';
import type { QueryContext } from '../threads/context.js';

export type DashboardQueries = Record<never, never>;

export async function openDashboardQueries(
  _context: QueryContext,
  _readings: ReadingsQueries,
): Promise<DashboardQueries> {
  return {};
}
