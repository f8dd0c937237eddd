import type { ReadingsWork } from '../readings/work.js';
import type { BackgroundContext } from '../threads/context.js';

export type ImportCalls = Record<never, never>;

export async function openImportCalls(
  _context: BackgroundContext,
  _readings: ReadingsWork,
): Promise<ImportCalls> {
  return {};
}
