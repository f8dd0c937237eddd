import type { Dialect } from '../storage/dialect.js';

export function forwarderTables(_dialect: Dialect): string {
  return 'select 1';
}
