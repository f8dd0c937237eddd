import type { Dialect } from '../storage/dialect.js';

export function intakeTables(_dialect: Dialect): string {
  return 'select 1';
}
