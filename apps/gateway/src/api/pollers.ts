import { isDeepStrictEqual } from 'node:util';
import type { FerruleError } from '@ferrule/base';
import { HttpError, type HttpServer } from '@ferrule/http';
import { dial, tls } from '@ferrule/net';
import type { z } from 'zod';
import { needs } from '../access/permissions.js';
import { NamedStore } from '../named/named-store.js';
import { findLine, serialPathOf } from '../pollers/device-url.js';
import { reasonOf, type Lines, type Readings } from '../pollers/lines.js';
import {
  POLLER_ANSWER,
  POLLER_BODY,
  POLLERS,
  PREVIEW,
  PREVIEW_BODY,
  type Device,
  type Poller,
  type Preview,
} from '../pollers/poller.js';
import { deleteState, readStatus, resetState } from '../pollers/states.js';
import { MASK, maskSecrets, restoreSecrets } from '../secrets.js';
import type { Storage } from '../storage/open-storage.js';
import { withJsonBody } from './conventions.js';
import type { NamedRoutes } from './named.js';

const MAX_PREVIEWS = 16;
const PREVIEW_TIMEOUT_MS = 60_000;

export function pollerRoutes(
  storage: Pick<Storage, 'reads' | 'writes'>,
): NamedRoutes<Poller, z.output<typeof POLLER_BODY>> {
  return {
    store: new NamedStore(storage, POLLERS),
    toRead: 'fullAdmin',
    toChange: 'fullAdmin',
    body: POLLER_BODY,
    answer: POLLER_ANSWER,
    async prepare(given, { tx, name, before }) {
      const { lastReadAt: _read, failingSince: _since, lastError: _error, ...settings } = given;
      const poller = await checkDevice(settings, before?.value);
      if (!before?.revision || !isDeepStrictEqual(poller, before.value))
        await resetState(tx, name, poller);
      return poller;
    },
    onDelete: ({ tx, name }) => deleteState(tx, name),
    show: async ({ name, value }) => ({
      ...maskPoller(value),
      ...(await readStatus(storage.reads, name)),
    }),
  };
}

/** The key is its only secret. The query of its URL is the line's settings. */
export function maskPoller(poller: Poller): Poller {
  return poller.tls
    ? { ...poller, tls: maskSecrets({ type: 'modbus', tls: poller.tls }).tls }
    : poller;
}

export function addPreviewRoute(web: HttpServer, store: NamedStore<Poller>, lines: Lines): void {
  let running = 0;
  web.post(
    '/api/pollers/preview',
    {
      summary: "Read a poller's values once, and store nothing",
      operationId: 'previewPoller',
      tags: ['pollers'],
      security: needs('fullAdmin'),
      ...withJsonBody(PREVIEW_BODY),
      response: { 200: PREVIEW },
    },
    async ({ input: { body }, signal }): Promise<Preview> => {
      const stored = body.name === undefined ? undefined : await store.get(body.name);
      const line = lines.join(await checkDevice(body, stored?.value));
      if (running >= MAX_PREVIEWS)
        throw new HttpError(503, `${MAX_PREVIEWS} previews are running already. Try again.`);
      running++;
      const deadline = AbortSignal.timeout(PREVIEW_TIMEOUT_MS);
      try {
        return {
          values: toShown(await line.read(AbortSignal.any([signal, deadline]))),
          error: null,
        };
      } catch (error) {
        const reason = deadline.aborted
          ? 'The values were not read within a minute.'
          : reasonOf(error);
        return { values: null, error: reason };
      } finally {
        running--;
        await line.leave();
      }
    },
  );
}

/** Refuses what can never work, and gives the device with its stored key in place of a mask. */
async function checkDevice<Given extends Device>(
  given: Given,
  stored: Device | undefined,
): Promise<Given> {
  const { url, unit, framing } = given;
  const path = serialPathOf(url);
  if (unit === 0 && (framing ?? (path ? 'rtu' : 'tcp')) === 'rtu')
    throw new HttpError(400, 'unit: in RTU, 0 is a broadcast, which no device answers.');
  // A dial checks its URL first, and opens nothing once it has been called off.
  await dial(url, { signal: AbortSignal.abort() }).catch((cause: FerruleError) => {
    if (cause.code !== 'ABORTED') refuse('url', cause);
  });
  // A poller can be edited while its device is unplugged.
  if (path && (!stored || path !== serialPathOf(stored.url)))
    await findLine(url).catch((cause: unknown) => refuse('url', cause));
  if (!given.tls) return given;

  if (!/^tls:/i.test(url)) throw new HttpError(400, 'url: certificates need tls://.');
  const restored = restoreSecrets(
    { type: 'modbus', url, tls: given.tls },
    stored && { type: 'modbus', ...stored },
  );
  try {
    // An imported one lacks its key, and fails with that reason until it is given.
    if (restored.tls.key !== MASK) tls(restored.tls);
  } catch (cause) {
    refuse('tls', cause);
  }
  return { ...given, tls: restored.tls };
}

function refuse(member: string, cause: unknown): never {
  throw new HttpError(400, `${member}: ${reasonOf(cause)}`, { cause });
}

/** A page would lose digits of a long integer, so that is given as text. */
function toShown(readings: Readings): Preview['values'] {
  const shown = Object.entries(readings).map(([name, value]) => {
    if (typeof value === 'bigint')
      return [name, Number.isSafeInteger(Number(value)) ? Number(value) : String(value)];
    return [name, typeof value === 'number' && !Number.isFinite(value) ? null : value];
  });
  return Object.fromEntries(shown) as Preview['values'];
}
