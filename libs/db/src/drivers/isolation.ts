import { invalidOption } from '../error.js';
import type { Isolation, TransactionOptions } from './driver.js';

const STANDARD = ['read uncommitted', 'read committed', 'repeatable read', 'serializable'];
const LOCKING = ['deferred', 'immediate', 'exclusive'];

export function checkIsolation({ isolation }: TransactionOptions): void {
  if (isolation === undefined || STANDARD.includes(isolation) || isLocking(isolation)) return;
  throw invalidOption(`isolation must be one of: ${[...STANDARD, ...LOCKING].join(', ')}.`);
}

export function isLocking(isolation: Isolation | undefined): boolean {
  return LOCKING.includes(isolation ?? '');
}

/** SQLite is serializable however it locks, so that is what its words ask of a server. */
export function standardLevel(isolation: Isolation): Isolation {
  return isLocking(isolation) ? 'serializable' : isolation;
}
