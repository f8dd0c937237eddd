import { setTimeout as sleep } from 'node:timers/promises';
import type { HttpServer } from '@ferrule/http';
import { z } from 'zod';
import { needs } from '../access/permissions.js';
import type { Parts } from '../parts.js';

const PATIENCE_MS = 2000;
const HEALTH = z.object({
  status: z.string().describe('ok, or what is wrong.'),
  reason: z.string().optional(),
});

/** 200 while messages can be stored, and otherwise 503 with the reason. */
export function addHealthRoute(web: HttpServer, { storage, messaging, space }: Parts): void {
  // Anyone may ask, so all who do share one question to the database.
  let asking: Promise<boolean> | undefined;
  const ask = (): Promise<boolean> =>
    storage.reads
      .run('select 1', [], { timeoutMs: PATIENCE_MS })
      .then(Boolean, () => false)
      .finally(() => (asking = undefined));
  web.get(
    '/healthz',
    {
      summary: 'Tell whether messages can be stored',
      operationId: 'getHealth',
      tags: ['gateway'],
      security: needs('anyone'),
      response: { 200: HEALTH, 503: HEALTH },
    },
    async (_request, response) => {
      const answers = await Promise.race([
        (asking ??= ask()),
        sleep(PATIENCE_MS, false, { ref: false }),
      ]);
      const trouble = answers ? messaging.trouble : 'the database does not answer';
      response.status = trouble ? 503 : 200;
      return {
        status: trouble ?? 'ok',
        ...(trouble && space.isShort && { reason: 'the disk is full' }),
      };
    },
  );
}
