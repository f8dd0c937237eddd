import { HttpServer, openApi, type RouteOptions } from '@ferrule/http';
import { z } from 'zod';
import { needs } from '../access/permissions.js';
import type { Parts } from '../parts.js';
import { DECODING, FIELDS, READINGS } from '../readings/answers.js';
import { unchecked } from './answers.js';
import { DEVICE } from './devices.js';
import { asJson, toJsonBytes } from './json.js';
import { MESSAGE } from './messages.js';
import { NAMED_RULE } from './rules.js';
import { SIGN_IN_ROUTES } from './sign-in.js';
import { STORAGE } from './storage.js';

interface Operation {
  operationId: string;
  tags: string[];
  security?: object[];
  parameters?: { name: string; in: string }[];
  responses: Record<string, { description: string; content?: object }>;
}

// Not the release's: a later release keeps every route as it is.
const API_VERSION = '1';
const DESCRIPTION =
  'Takes MQTT messages, stores them, and works out their readings. Times are ISO 8601, and UTC if ' +
  'they have no zone. In a query, an empty parameter counts as absent. A later version may add ' +
  'members to an answer.';

const SCHEMAS = {
  Message: MESSAGE,
  Device: DEVICE,
  Storage: STORAGE,
  Rule: NAMED_RULE,
  Fields: FIELDS,
  Readings: READINGS,
  Decoding: DECODING,
};

const ERROR = { 'application/json': { schema: { $ref: '#/components/schemas/HttpError' } } };
const REFUSALS = {
  401: 'The credentials are missing or wrong.',
  403: 'The request is not allowed, lacks its CSRF token, or comes from a page of another origin.',
  429: 'Too many sign-ins have failed.',
  503: 'The database or the broker is away, the disk is full, or too many queries are waiting.',
};
const NOT_FOUND = { 404: 'There is none of that name.' };
const CONFLICT = { 409: 'The revision is not the stored one, or there are too many.' };
/** Further errors, by operation. */
const ERRORS: Record<string, Record<number, string> | undefined> = {
  signIn: REFUSALS,
  addDevice: { 409: 'The name is taken.' },
  addUser: { 409: 'A user or a device has the name.' },
  changeUser: { 409: 'It is the last admin of all topics.' },
  deleteUser: { 409: 'It is the last admin of all topics.' },
  addToken: { 409: 'The name is taken.' },
  putRule: { 409: 'There are too many rules, or they are too long together.' },
};

// The guard lets these pass, since they also take a device's password. They then check for themselves.
const FOR_SENDERS = new Set(['ingest', 'writeInflux1', 'writeInflux2']);
const SENDERS: NonNullable<RouteOptions['security']> = [
  { basic: ['device or operator'] },
  { bearer: ['operator'] },
];

export function addOpenApiRoute(web: HttpServer, { signIn, basePath }: Parts): void {
  let document: Uint8Array | undefined;
  web.get(
    '/api/openapi.json',
    {
      summary: 'Describe these routes as OpenAPI 3.1',
      operationId: 'getOpenApi',
      tags: ['gateway'],
      security: needs('viewer'),
      response: { 200: unchecked(z.looseObject({ openapi: z.string() })) },
    },
    (_request, response) =>
      asJson(
        response,
        (document ??= toJsonBytes(describe(web, signIn.sessions.cookieName, basePath))),
      ),
  );
}

function describe(web: HttpServer, cookieName: string, basePath: string): object {
  const document = openApi(withSignInAndSecurity(web), {
    title: 'Ferrule gateway',
    version: API_VERSION,
    description: DESCRIPTION,
    schemas: SCHEMAS,
    securitySchemes: {
      basic: { type: 'http', scheme: 'basic', description: 'A user and its password.' },
      bearer: { type: 'http', scheme: 'bearer', description: 'From /api/tokens.' },
      session: { type: 'apiKey', in: 'cookie', name: cookieName, description: 'From /api/login.' },
      csrfToken: {
        type: 'apiKey',
        in: 'header',
        name: 'x-csrf-token',
        description: 'From /api/login or /api/session.',
      },
    },
  });
  // The gateway's errors list no issues.
  const error = document.components.schemas.HttpError as { properties: { issues?: object } };
  delete error.properties.issues;
  for (const item of Object.values(document.paths))
    for (const operation of Object.values(item)) addResponses(operation as Operation);
  return basePath === '' ? document : { ...document, servers: [{ url: basePath }] };
}

/** A copy that is never served, since the routes of the sign-in come without a description. */
function withSignInAndSecurity(web: HttpServer): HttpServer {
  const copy = new HttpServer();
  for (const { method, path, options } of web.routes) {
    const { security: stated = [], ...rest } = SIGN_IN_ROUTES[path] ?? options;
    const ways = FOR_SENDERS.has(rest.operationId ?? '') ? SENDERS : stated;
    const security = ways.map((way) =>
      'session' in way && method !== 'GET' ? { ...way, csrfToken: [] } : way,
    );
    copy.route(method, path, { ...rest, security }, () => {});
  }
  return copy;
}

/** Adds what route options cannot say. */
function addResponses({ operationId, tags, security, parameters, responses }: Operation): void {
  const isNamed = parameters?.some((each) => each.in === 'path' && each.name === 'name');
  const errors = {
    ...(security?.length !== 0 && REFUSALS),
    ...(isNamed && (operationId.startsWith('put') ? CONFLICT : NOT_FOUND)),
    ...ERRORS[operationId],
  };
  for (const [status, description] of Object.entries(errors))
    responses[status] = { description, content: ERROR };
  if (parameters?.some(({ name }) => name === 'format')) {
    const csv = { schema: { type: 'string', description: 'With format=csv. RFC 4180, in UTF-8.' } };
    Object.assign(responses[200]?.content ?? {}, { 'text/csv': csv });
  }
  if (tags.includes('websockets')) {
    delete responses[200];
    responses[101] = { description: 'The WebSocket is open.' };
    responses[426] = { description: 'The request is no WebSocket handshake.', content: ERROR };
  }
}
