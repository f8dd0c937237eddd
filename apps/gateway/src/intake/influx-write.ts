// The routes by which InfluxDB 1 and 2 are written to.
import { HttpError, type HttpRequest, type HttpServer, type Middleware } from '@ferrule/http';
import { z } from 'zod';
import { needs } from '../access/permissions.js';
import type { Precision } from '../history/stored-message.js';
import { checkLines } from './check-lines.js';
import { topicOf } from './influx-databases.js';
import { MAX_BODY_BYTES, type Envelope, type Intake } from './intake.js';

const ROUTES = [
  { path: '/write', parameter: 'db', version: 1 },
  { path: '/api/v2/write', parameter: 'bucket', version: 2 },
];
const PRECISIONS = new Map<string, Precision>([
  ...(['ns', 'us', 'ms', 's', 'm', 'h'] as const).map((unit) => [unit, unit] as const),
  ['n', 'ns'],
  ['u', 'us'],
  ['µ', 'us'],
  // The influx command passes on its default for showing times, and InfluxDB 1 takes it so.
  ['rfc3339', 'ns'],
]);

export function addInfluxWriteRoutes(web: HttpServer, intake: Intake): void {
  for (const { path, parameter, version } of ROUTES) {
    web.post(
      path,
      {
        summary: `Write line protocol, as to InfluxDB ${version}`,
        operationId: `writeInflux${version}`,
        tags: ['messages'],
        security: needs('anyone'),
        description:
          'Takes Basic, `u` and `p`, `Token USER:PASSWORD` or a token. Answers after the commit.',
        // The handler judges them, since a stranger is refused first and a refusal is listed.
        query: z.looseObject({
          [parameter]: z.unknown().optional().meta({ type: 'string', description: 'Needed.' }),
          precision: z.unknown().optional().meta({ type: 'string', description: 'Default: ns.' }),
        }),
        bodyTypes: ['text/plain'],
        maxBodyBytes: MAX_BODY_BYTES,
        response: { 204: null },
        use: asInfluxDb,
      },
      (request, response) => intake.take(request, response, () => toEnvelope(request, parameter)),
    );
  }
}

/** Clients of version 1 show an error's `error`, and those of version 2 its `message`. */
export const asInfluxDb: Middleware = async (_request, response, next) => {
  // The last version that had both routes. Some clients choose their ways by it.
  response.headers.set('x-influxdb-version', '1.8.0').set('x-influxdb-build', 'Ferrule');
  try {
    return await next();
  } catch (error) {
    if (!(error instanceof HttpError) || error.status >= 500) throw error;
    const { status, message, code } = error;
    return Response.json({ error: message, code, message }, { status });
  }
};

function toEnvelope({ query, headers }: HttpRequest<unknown>, parameter: string): Envelope {
  // A client of version 2 names a database of version 1 with its retention policy.
  const database = query.get(parameter)?.replace(/\/(?:autogen)?$/, '');
  if (!database) throw new HttpError(400, `${parameter}: give the name to write to.`);
  const precision = PRECISIONS.get(query.get('precision')?.toLowerCase() || 'ns');
  if (!precision) throw new HttpError(400, 'precision: expected ns, us, ms, s, m or h.');
  // Only a charset matters. Writers declare all kinds of types, which would mislead the decoder.
  const declared = headers.get('content-type');
  const contentType = /^text\/plain\b/i.test(declared ?? '') ? declared : undefined;
  return {
    topic: topicOf(database),
    precision,
    contentType,
    check: (payload) => checkLines({ payload, contentType }),
  };
}
