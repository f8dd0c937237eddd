import type { HttpServer } from '@ferrule/http';
import { z } from 'zod';
import { principalOf } from '../access/guard.js';
import { needs } from '../access/permissions.js';
import { logChange } from '../events/event-log.js';
import type { Parts } from '../parts.js';

export const STORAGE = z.object({
  bytes: z.number().describe('Of the whole database, on disk.'),
  freeBytes: z.number().nullable().describe("Of SQLite's disk."),
  isFull: z.boolean(),
  messages: z.object({
    count: z.int(),
    packedCount: z.int(),
    bytes: z.number(),
    perDay: z.number(),
  }),
  readings: z.object({ count: z.int(), fields: z.int(), bytes: z.number() }),
  readers: z.array(z.object({ name: z.string(), behind: z.int() })),
  growthBytesPerDay: z.number(),
  packAfterMs: z.number().nullable().describe('Null for never.'),
});

export type StorageJson = z.output<typeof STORAGE>;

const COMPACT_TIMEOUT_MS = 60 * 60_000;

export function addStorageRoutes(web: HttpServer, parts: Parts): void {
  web
    .get(
      '/api/storage',
      {
        summary: 'Tell what the database holds',
        operationId: 'getStorage',
        tags: ['gateway'],
        security: needs('fullAdmin'),
        response: { 200: STORAGE },
      },
      ({ signal }) => describeStorage(parts, signal),
    )
    .post(
      '/api/compact',
      {
        summary: 'Pack all that is stored, and give free room back',
        operationId: 'compact',
        tags: ['gateway'],
        security: needs('fullAdmin'),
        requestTimeoutMs: COMPACT_TIMEOUT_MS,
        description: 'A request that is cut off stops the work, and keeps what it has done.',
        response: { 200: STORAGE },
      },
      async (request) => {
        const { signal } = request;
        await parts.background.call('compact', { packs: parts.packAfterMs < Infinity }, signal);
        await parts.space.check();
        const change = { kind: 'storage', name: 'storage', action: 'compacted' } as const;
        await logChange(parts.storage.writes, principalOf(request), change);
        return describeStorage(parts, signal);
      },
    );
}

async function describeStorage(parts: Parts, signal: AbortSignal): Promise<StorageJson> {
  const { background, space, packAfterMs } = parts;
  const { bytes, bytesEach, ...usage } = await background.call(
    'usage',
    { now: Date.now() },
    signal,
  );
  const { messages, readings } = usage;
  const room = await space.measure();
  const packs = packAfterMs < Infinity;
  const perMessage =
    ((packs ? bytesEach.packed : undefined) ?? bytesEach.row) +
    readings.bytes / Math.max(messages.count, 1);
  return {
    bytes: room ? room.database + room.log : (bytes ?? 0),
    freeBytes: room?.free ?? null,
    isFull: space.isShort,
    ...usage,
    growthBytesPerDay: Math.round(messages.perDay * perMessage),
    packAfterMs: packs ? packAfterMs : null,
  };
}
