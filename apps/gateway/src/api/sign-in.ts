import type { Middleware, RouteOptions } from '@ferrule/http';
import { z } from 'zod';
import { principalOf } from '../access/guard.js';
import { needs } from '../access/permissions.js';
import { NOTHING, RIGHTS } from './answers.js';

const tags = ['sign-in'];

/** By path, the descriptions of the routes that `SignIn` adds and checks itself. */
export const SIGN_IN_ROUTES: Record<string, RouteOptions | undefined> = {
  '/api/login': {
    summary: 'Sign in',
    description: "Sets the session's cookie.",
    operationId: 'signIn',
    tags,
    security: needs('anyone'),
    body: z.object({ user: z.string(), password: z.string() }),
    bodyTypes: ['application/json', 'application/x-www-form-urlencoded'],
    response: { 200: z.object({ csrfToken: z.string() }) },
  },
  '/api/logout': {
    summary: 'End the session, and close its WebSockets',
    operationId: 'signOut',
    tags,
    security: needs('viewer'),
    response: { 200: NOTHING },
  },
  '/api/session': {
    summary: 'Tell who is signed in',
    operationId: 'getSession',
    tags,
    security: needs('viewer'),
    response: {
      200: z.object({
        user: z.string(),
        displayName: z.string(),
        mode: z.string(),
        csrfToken: z.string().nullable().describe('Null with Basic authentication or a token.'),
        ...RIGHTS,
      }),
    },
  },
};

/** `SignIn` knows neither rights nor tokens. */
export const addRightsToSession: Middleware = (request, _response, next) => {
  if (!request.route?.endsWith('/api/session')) return next();
  const { kind, name, role, topics } = principalOf(request);
  if (kind !== 'user')
    return { user: name, displayName: name, mode: '', csrfToken: null, role, topics };
  return Promise.resolve(next()).then((session) => ({ ...(session as object), role, topics }));
};
