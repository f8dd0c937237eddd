import type { Dialect } from '../storage/dialect.js';

export function importTables(_dialect: Dialect): string {
  return 'select 1';
}
