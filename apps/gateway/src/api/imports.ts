import { tmpdir } from 'node:os';
import { dirname } from 'node:path';
import { FerruleError } from '@ferrule/base';
import { HttpError, type HttpServer } from '@ferrule/http';
import { z } from 'zod';
import { principalOf } from '../access/guard.js';
import { needs } from '../access/permissions.js';
import { toMaker, type Maker } from '../access/principal.js';
import { IMPORTS_VERSION } from '../imports/destination.js';
import { IMPORT_OPTIONS } from '../imports/options.js';
import { IMPORT_REPORT, RUNNING_IMPORTS, type ImportReport } from '../imports/report.js';
import { spool } from '../imports/spool.js';
import type { Parts } from '../parts.js';
import { databaseFile } from '../storage/location.js';
import { raiseVersion } from '../storage/versions.js';
import { withQuery } from './conventions.js';
import { oneOf } from './input.js';

const MAX_FILE_BYTES = 4 * 1024 ** 3;
const MAX_RUNNING = 4;
const TIMEOUT_MS = 6 * 3_600_000;

const QUERY = IMPORT_OPTIONS.extend({
  name: z.string().max(255).optional().describe("The file's name, for the log of events."),
  dryRun: oneOf(['true', 'false']).optional().describe('Reads the file, and stores nothing.'),
});

interface Running {
  query: z.output<typeof QUERY>;
  totalBytes: number | null;
  progress: Float64Array;
}

export function addImportRoutes(web: HttpServer, parts: Parts): void {
  const running = new Set<Running>();
  web
    .post(
      '/api/imports',
      {
        summary: 'Import the readings of a file',
        operationId: 'importFile',
        tags: ['readings'],
        security: needs('fullAdmin'),
        description: 'The body is the file itself: CSV or line protocol, plain or gzipped.',
        maxUploadBytes: MAX_FILE_BYTES,
        requestTimeoutMs: TIMEOUT_MS,
        ...withQuery(QUERY),
        response: { 200: IMPORT_REPORT },
      },
      async (request) => {
        if (/^multipart\//i.test(request.headers.get('content-type') ?? ''))
          throw new HttpError(415, 'Send the file as the body, as curl --data-binary @FILE does.');
        if (running.size === MAX_RUNNING)
          throw new HttpError(503, `${MAX_RUNNING} imports are running already. Try again later.`);
        const progress = new Float64Array(new SharedArrayBuffer(8));
        const job = { query: request.input.query, totalBytes: null, progress };
        running.add(job);
        try {
          const by = toMaker(principalOf(request));
          return await importBody(parts, job, request.body, by, request.signal);
        } finally {
          running.delete(job);
        }
      },
    )
    .get(
      '/api/imports',
      {
        summary: 'Tell how far the running imports are',
        operationId: 'listImports',
        tags: ['readings'],
        security: needs('fullAdmin'),
        response: { 200: RUNNING_IMPORTS },
      },
      () => ({
        imports: [...running].map(({ query, totalBytes, progress }) => ({
          name: query.name ?? null,
          topic: query.topic ?? null,
          readBytes: progress[0] ?? 0,
          totalBytes,
        })),
      }),
    );
}

async function importBody(
  parts: Parts,
  job: Running,
  body: AsyncIterable<Uint8Array>,
  by: Maker,
  signal: AbortSignal,
): Promise<ImportReport> {
  const { name, dryRun, ...options } = job.query;
  // The system's folder for such files is often in memory.
  const database = databaseFile(parts.options);
  const file = await spool(whileThereIsRoom(body, parts), database ? dirname(database) : tmpdir());
  try {
    job.totalBytes = (await file.stat()).size;
    const upload = {
      fd: file.fd,
      options: { ...options, isCommand: false },
      origin: { by, file: name, topic: options.topic },
      dryRun: dryRun === 'true',
      progress: job.progress,
    };
    const report = await parts.background.call('importUpload', upload, signal);
    // The background thread does not sync, and a commit here syncs all that came before it.
    if (!report.dryRun) await raiseVersion(parts.storage.writes, IMPORTS_VERSION);
    return report;
  } finally {
    await file.close();
  }
}

async function* whileThereIsRoom(
  body: AsyncIterable<Uint8Array>,
  { space }: Parts,
): AsyncGenerator<Uint8Array, void, void> {
  for await (const chunk of body) {
    if (space.isShort) throw new FerruleError('DB_DISK_FULL', 'The disk has no room for the file.');
    yield chunk;
  }
}
