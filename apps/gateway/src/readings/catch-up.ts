import type { Parts } from '../parts.js';
import { IS_CURRENT } from './progress.js';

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
