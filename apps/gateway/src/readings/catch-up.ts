import { sql } from '@ferrule/db';
import type { Parts } from '../parts.js';
import { NEWEST_ID } from '../readers/cursors.js';
import { READER } from './progress.js';

const IS_CURRENT = sql`select 1 from readers where name = ${READER} and last_id >= ${NEWEST_ID}
  and not exists (select 1 from reading_repairs)`;

/** Whether all that is stored on these filters has got its readings in time, under today's rules. */
export async function catchUp(
  { storage, background }: Parts,
  filters: (string | undefined)[],
  signal: AbortSignal,
): Promise<boolean> {
  // Mostly nothing is waiting, and then the background thread need not be asked.
  if (await storage.reads.one(IS_CURRENT)) return true;
  return background.call('awaitReadings', filters, signal);
}
