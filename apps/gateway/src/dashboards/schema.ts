import type { Dialect } from '../storage/dialect.js';

export function dashboardTables(_dialect: Dialect): string {
  return 'select 1';
}
