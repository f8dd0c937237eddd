import type { Reading } from '@ferrule/series';
import { runImport } from './importer.js';
import type { ImportOptions } from './options.js';
import { EMPTY_SITE, type Site } from './site.js';

type Options = Partial<ImportOptions> & { site?: Partial<Site>; pieceBytes?: number };

/** Imports a text into a list. `stored` has what was written, also when it throws. */
export function tryImport(
  file: string | Buffer,
  { site, pieceBytes = 65_536, ...options }: Options = {},
) {
  const bytes = Buffer.from(file);
  const stored: Reading[] = [];
  const report = runImport({
    async *source() {
      for (let start = 0; start < bytes.length; start += pieceBytes)
        yield bytes.subarray(start, start + pieceBytes);
    },
    options: { topic: 't', isCommand: true, ...options },
    site: { ...EMPTY_SITE, ...site },
    destination: {
      async write(readings) {
        for (const reading of readings) stored.push(reading);
      },
    },
  });
  return { stored, report };
}

/** `lines` has each reading as `FIELD TIME VALUE`, sorted, without a time's needless zeros. */
export async function importText(file: string | Buffer, options: Options = {}) {
  const { stored, report } = tryImport(file, options);
  const result = await report;
  const lines = stored.map(({ topic, field, time, value }) => {
    const iso = new Date(time).toISOString().replace(/(:00)?\.000Z$/, 'Z');
    return `${topic === 't' ? '' : `${topic} `}${field} ${iso} ${JSON.stringify(value)}`;
  });
  return { ...result, stored, lines: lines.sort() };
}

export async function refusalOf(file: string | Buffer, options: Options = {}) {
  const { stored, report } = tryImport(file, options);
  const error = await report.then(
    () => undefined,
    (thrown) => thrown,
  );
  return { code: error?.code, message: error?.message, storedCount: stored.length };
}
