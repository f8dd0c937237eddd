import type { Dialect } from '../storage/dialect.js';

export function pollerTables(_dialect: Dialect): string {
  return 'select 1';
}
