import type { HttpServer } from '@ferrule/http';
import { needs } from '../access/permissions.js';
import { MAX_BODY_BYTES, type Intake } from './intake.js';

export function addIngestRoute(web: HttpServer, intake: Intake): void {
  web.post(
    '/api/ingest/*',
    {
      summary: 'Send the body as a message on the topic that follows',
      operationId: 'ingest',
      tags: ['messages'],
      security: needs('anyone'),
      description:
        "Takes a device's or a user's name and password as Basic, or a token. Answers after the commit.",
      bodyTypes: ['*/*'],
      maxBodyBytes: MAX_BODY_BYTES,
      response: { 204: null },
    },
    (request, response) =>
      intake.take(request, response, () => ({
        topic: request.params['*'],
        contentType: request.headers.get('content-type'),
      })),
  );
}
