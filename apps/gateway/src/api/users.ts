import { HttpError, type HttpRequest, type HttpServer } from '@ferrule/http';
import type { SignIn } from '@ferrule/session';
import { z } from 'zod';
import type { UserRecord } from '../access/directory.js';
import { principalOf } from '../access/guard.js';
import { needs } from '../access/permissions.js';
import { ALL_TOPICS, isFullAdmin } from '../access/rights.js';
import type { Parts } from '../parts.js';
import { INSTANT, NOTHING, RIGHTS, unchecked } from './answers.js';
import { withJsonBody } from './conventions.js';
import { NAME, NAME_PARAMS, ROLE, TOPICS } from './input.js';

const PASSWORD = z.string().min(1).max(1024);
const NEW_USER = z.strictObject({
  name: z
    .string()
    .trim()
    .pipe(NAME)
    // Basic authentication ends the name there.
    .refine((name) => !name.includes(':'), 'expected a name without a colon'),
  password: PASSWORD.nullish().describe('By default a generated one.'),
  role: ROLE.default('viewer'),
  topics: TOPICS.optional().describe('MQTT filters. By default all topics.'),
});
const CHANGES = z.strictObject({
  password: PASSWORD.nullish().describe('Null generates one.'),
  currentPassword: PASSWORD.optional().describe('For your own password, in a browser.'),
  role: ROLE.optional(),
  topics: TOPICS.optional(),
  // A user can be sent back as it was got.
  name: z.string().optional(),
  createdAt: z.string().optional(),
});

const USER = z.object({ name: z.string(), ...RIGHTS, createdAt: INSTANT });
const CHANGED_USER = USER.extend({
  password: z.string().optional().describe('If it was generated. It is never shown again.'),
});

export type UserJson = z.output<typeof CHANGED_USER>;

const tags = ['people'];

export function addUserRoutes(web: HttpServer, { users, directory, signIn }: Parts): void {
  web
    .get(
      '/api/users',
      {
        summary: 'List the users',
        operationId: 'listUsers',
        tags,
        security: needs('fullAdmin'),
        response: { 200: unchecked(z.object({ users: z.array(USER) })) },
      },
      () => ({ users: [...directory.users.values()].map(toJson) }),
    )
    .post(
      '/api/users',
      {
        summary: 'Add a user',
        operationId: 'addUser',
        tags,
        security: needs('fullAdmin'),
        ...withJsonBody(NEW_USER),
        response: { 201: CHANGED_USER },
      },
      async (request) => {
        const { topics = ALL_TOPICS, ...given } = request.input.body;
        return toJson(await users.create(principalOf(request), { ...given, topics }));
      },
    )
    .get(
      '/api/users/:name',
      {
        summary: 'Get a user',
        operationId: 'getUser',
        tags,
        security: needs('self'),
        params: NAME_PARAMS,
        response: { 200: USER },
      },
      ({ input }) => toJson(users.get(input.params.name)),
    )
    .patch(
      '/api/users/:name',
      {
        summary: 'Change what is given of a user',
        description: 'Every user may change their own password, and nothing else.',
        operationId: 'changeUser',
        tags,
        security: needs('self'),
        params: NAME_PARAMS,
        ...withJsonBody(CHANGES),
        response: { 200: CHANGED_USER },
      },
      async (request) => {
        const [principal, { params, body }] = [principalOf(request), request.input];
        const { name = params.name, currentPassword, role, topics, password } = body;
        if (name.normalize() !== params.name.normalize())
          throw new HttpError(400, 'name: it cannot change.');
        const isAdmin = isFullAdmin(principal);
        if (!isAdmin && (role ?? topics))
          throw new HttpError(403, 'To change a role or topics needs an admin of all topics.');
        if (currentPassword !== undefined || (!isAdmin && password !== undefined))
          await checkPassword(signIn, request, name, currentPassword);
        return toJson(await users.update(principal, name, { role, topics, password }));
      },
    )
    .delete(
      '/api/users/:name',
      {
        summary: 'Delete a user, with their tokens and links',
        operationId: 'deleteUser',
        tags,
        security: needs('fullAdmin'),
        params: NAME_PARAMS,
        response: { 200: NOTHING },
      },
      async (request) => {
        await users.delete(principalOf(request), request.input.params.name);
        return {};
      },
    );
}

/** Somebody who finds a browser signed in must not be able to take the account over. */
async function checkPassword(
  signIn: SignIn,
  { credentials, remoteAddress: address }: HttpRequest<unknown>,
  user: string,
  given = credentials?.password,
): Promise<void> {
  if (given === undefined)
    throw new HttpError(400, 'currentPassword: give it, to change your own password.');
  if (!(await signIn.attempt({ user, address }, () => signIn.users.verify(user, given))))
    throw new HttpError(400, 'currentPassword: it is wrong.');
}

function toJson(user: UserRecord & Pick<UserJson, 'password'>): UserJson {
  const { name, role, topics, password } = user;
  return { name, role, topics, createdAt: new Date(user.createdAt).toISOString(), password };
}
