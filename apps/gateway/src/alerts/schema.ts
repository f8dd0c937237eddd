import type { Dialect } from '../storage/dialect.js';

export function alertTables(_dialect: Dialect): string {
  return 'select 1';
}
