import { FerruleError } from '@ferrule/base';

/** For the `catch` of a query of readings. One field's limit must not blank a whole dashboard. */
export function unlessTooLarge(error: unknown): undefined {
  if (error instanceof FerruleError && error.code === 'SERIES_QUERY_TOO_LARGE') return undefined;
  throw error;
}
