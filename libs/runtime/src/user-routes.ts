import { HttpError, type Handler, type HttpRequest, type HttpServer } from '@ferrule/http';
import type { NewUser, SignIn, UserChanges } from '@ferrule/session';
import type { Door, UserHandler } from './door.js';
import type { AppUser } from './messages/client.js';
import { isObject } from './messages/json.js';

export const ADMIN_MODE = 'owner.admin';
const DEFAULT_MODE = 'owner';

/** The routes by which an admin keeps the users, and each user changes their own password. */
export function addUserRoutes(
  web: HttpServer,
  door: Door,
  signIn: SignIn,
  minPasswordLength: number,
): void {
  const { users } = signIn;
  const forAdmin = (handler: UserHandler): Handler =>
    door.guarded((request, response, user) => {
      if (user.mode !== ADMIN_MODE) throw new HttpError(403, `This needs the mode ${ADMIN_MODE}.`);
      return handler(request, response, user);
    });
  // So that an app is never left without an admin.
  const keepAdmin = async (name: string, admin: AppUser): Promise<void> => {
    if ((await users.get(name))?.id !== admin.guid) return;
    throw new HttpError(409, 'An admin cannot remove or demote themselves. Ask another admin.');
  };

  web.get(
    '/api/users',
    forAdmin(async () => ({ users: await users.list() })),
  );
  web.post(
    '/api/users',
    forAdmin(async (request, response) => {
      const created = await users.create({
        mode: DEFAULT_MODE,
        ...(await fieldsOf(request, minPasswordLength)),
      } as NewUser);
      response.status = 201;
      return created;
    }),
  );
  web.patch(
    '/api/users/:name',
    forAdmin(async (request, _response, admin) => {
      const name = request.params.name as string;
      const changes = (await fieldsOf(request, minPasswordLength)) as UserChanges;
      if ((changes.mode ?? ADMIN_MODE) !== ADMIN_MODE) await keepAdmin(name, admin);
      return users.update(name, changes);
    }),
  );
  web.delete(
    '/api/users/:name',
    forAdmin(async (request, _response, admin) => {
      const name = request.params.name as string;
      await keepAdmin(name, admin);
      await users.delete(name);
      return {};
    }),
  );
  web.post(
    '/api/session/password',
    door.guarded(async (request, _response, { name }) => {
      const { current, password } = await fieldsOf(request, minPasswordLength);
      if (typeof current !== 'string' || typeof password !== 'string')
        throw new HttpError(400, 'Send "current" and the new "password", both as text.');
      // Counted, so that a browser that was left signed in is no way to guess the password.
      const who = { user: name, address: request.remoteAddress };
      if (!(await signIn.attempt(who, () => users.verify(name, current))))
        throw new HttpError(403, 'The current password is wrong.', { code: 'APP_WRONG_PASSWORD' });
      await users.update(name, { password });
      return {};
    }),
  );
}

async function fieldsOf(
  request: HttpRequest,
  minPasswordLength: number,
): Promise<Record<string, unknown>> {
  const body = await request.json();
  if (!isObject(body)) {
    throw new HttpError(
      400,
      'Send an object such as { "name": "ann", "password": "…", "mode": "owner" }.',
    );
  }
  if (isTooShort(body.password, minPasswordLength)) {
    const message = `A password needs at least ${minPasswordLength} characters.`;
    throw new HttpError(400, message, { code: 'APP_PASSWORD_TOO_SHORT' });
  }
  return body;
}

/** Counts code points. What is empty or no text is for the sign-in to refuse. */
export function isTooShort(password: unknown, minLength: number): boolean {
  if (typeof password !== 'string' || password === '') return false;
  return [...password.slice(0, 2 * minLength)].length < minLength;
}
