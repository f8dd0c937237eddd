import type { ReadingsWork } from '../readings/work.js';
import type { BackgroundContext } from '../threads/context.js';
import { StoreDestination, type ImportOrigin } from './destination.js';
import { runImport } from './importer.js';
import type { ImportOptions } from './options.js';
import type { ImportReport } from './report.js';
import { readSite } from './site.js';
import { fileSource } from './text-blocks.js';

interface Upload {
  /** Threads share their descriptors. The caller closes it after the answer. */
  fd: number;
  options: ImportOptions;
  origin: ImportOrigin;
  dryRun: boolean;
  /** In shared memory. Its one item is the count of bytes that have been read. */
  progress: Float64Array;
}

export type ImportCalls = {
  importUpload(upload: Upload, signal: AbortSignal): Promise<ImportReport>;
};

export async function openImportCalls(
  { storage }: BackgroundContext,
  _readings: ReadingsWork,
): Promise<ImportCalls> {
  return {
    importUpload: async ({ fd, options, origin, dryRun, progress }, signal) =>
      runImport({
        source: fileSource(fd, (readBytes) => (progress[0] = readBytes)),
        options,
        site: await readSite(storage.reads, options.topic),
        destination: dryRun ? undefined : new StoreDestination(async () => storage.writes, origin),
        signal,
      }),
  };
}
