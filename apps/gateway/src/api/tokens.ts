import { HttpError, type HttpServer } from '@ferrule/http';
import { z } from 'zod';
import type { Directory, TokenRecord } from '../access/directory.js';
import { principalOf } from '../access/guard.js';
import { needs } from '../access/permissions.js';
import { commonRights } from '../access/rights.js';
import type { Parts } from '../parts.js';
import { INSTANT, NOTHING, RIGHTS, unchecked } from './answers.js';
import { withJsonBody } from './conventions.js';
import { NAME, NAME_PARAMS, ROLE, TIME, TOPICS } from './input.js';

const NEW_TOKEN = z.strictObject({
  name: z.string().trim().pipe(NAME),
  role: ROLE.optional().describe('By default your own.'),
  topics: TOPICS.optional().describe('MQTT filters. By default your own.'),
  expiresAt: TIME.refine((time) => !(time <= Date.now()), 'expected a time in the future')
    .nullish()
    .describe('By default never.'),
});

const TOKEN = z.object({
  name: z.string(),
  ...RIGHTS,
  user: z.string().describe('The token never has more rights than this user has now.'),
  createdAt: INSTANT,
  expiresAt: INSTANT.nullable(),
});
const ISSUED = TOKEN.extend({ token: z.string().describe('It is never shown again.') });

export type TokenJson = z.output<typeof TOKEN>;
export type IssuedJson = z.output<typeof ISSUED>;

const tags = ['people'];

export function addTokenRoutes(web: HttpServer, { tokens, directory }: Parts): void {
  web
    .get(
      '/api/tokens',
      {
        summary: 'List your tokens, or as an admin of all topics everybody’s',
        operationId: 'listTokens',
        tags,
        security: needs('viewer'),
        response: { 200: unchecked(z.object({ tokens: z.array(TOKEN) })) },
      },
      (request) => ({
        tokens: tokens.list(principalOf(request)).map((token) => toJson(token, directory)),
      }),
    )
    .post(
      '/api/tokens',
      {
        summary: 'Make a token, within your own role and topics',
        operationId: 'addToken',
        tags,
        security: needs('viewer'),
        ...withJsonBody(NEW_TOKEN),
        response: { 201: ISSUED },
      },
      async (request) => {
        const by = principalOf(request);
        const { name, role = by.role, topics = by.topics, expiresAt } = request.input.body;
        const given = { name, role, topics, expiresAt: expiresAt ?? undefined };
        const { id, secret } = await tokens.create(by, given);
        const token = directory.tokens.get(id);
        if (!token) throw new HttpError(409, `The token ${name} has been revoked already.`);
        return { token: secret, ...toJson(token, directory) };
      },
    )
    .delete(
      '/api/tokens/:name',
      {
        summary: 'Revoke a token, with the tokens and links that it has made',
        operationId: 'revokeToken',
        tags,
        security: needs('viewer'),
        params: NAME_PARAMS,
        response: { 200: NOTHING },
      },
      async (request) => {
        const [principal, { name }] = [principalOf(request), request.input.params];
        const token = tokens.list(principal).find((each) => each.name === name);
        if (!token) throw new HttpError(404, `You have no token named ${name}.`);
        await tokens.revoke(principal, token);
        return {};
      },
    );
}

function toJson(token: TokenRecord, { users }: Directory): TokenJson {
  const { name, userId, createdAt, expiresAt } = token;
  const user = users.get(userId);
  const { role, topics } = commonRights(token, user ?? token);
  return {
    name,
    role,
    topics,
    user: user?.name ?? '',
    createdAt: new Date(createdAt).toISOString(),
    expiresAt: expiresAt === null ? null : new Date(expiresAt).toISOString(),
  };
}
