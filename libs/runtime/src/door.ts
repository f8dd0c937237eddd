import {
  HttpError,
  type Handler,
  type HttpRequest,
  type HttpResponse,
  type HttpServer,
} from '@ferrule/http';
import type { SignIn, User, UserChanges } from '@ferrule/session';
import type { AppUser } from './messages/client.js';
import { isObject } from './messages/json.js';

export const ADMIN_MODE = 'owner.admin';
const DEFAULT_MODE = 'owner';

export type UserHandler = (request: HttpRequest, response: HttpResponse, user: AppUser) => unknown;

/** Who is signed in, as the app sees them, and the routes by which an admin keeps the users. */
export class Door {
  readonly #signIn: SignIn;
  readonly #domain: string;

  constructor(signIn: SignIn, domain: string) {
    this.#signIn = signIn;
    this.#domain = domain;
  }

  /** A handler that only signed-in users reach. */
  guarded(handler: UserHandler): Handler {
    const guard = this.#signIn.guard();
    return (request, response) =>
      guard(request, response, async () => handler(request, response, await this.userOf(request)));
  }

  async userOf(request: HttpRequest): Promise<AppUser> {
    const user = await this.#signIn.userOf(request);
    if (!user) throw new HttpError(401, 'Sign in first.');
    const { name, displayName, id: guid, mode } = user;
    return Object.freeze({ name, displayName, guid, domain: this.#domain, mode });
  }

  addRoutes(web: HttpServer): void {
    const { users } = this.#signIn;
    const forAdmin = (handler: UserHandler): Handler =>
      this.guarded((request, response, user) => {
        if (user.mode !== ADMIN_MODE)
          throw new HttpError(403, `This needs the mode ${ADMIN_MODE}.`);
        return handler(request, response, user);
      });
    // So that an app is never left without an admin.
    const keepAdmin = async (name: string, admin: AppUser): Promise<void> => {
      if ((await users.get(name))?.id !== admin.guid) return;
      throw new HttpError(409, 'An admin cannot remove or demote themselves. Ask another admin.');
    };

    this.#signIn.addRoutes(web);
    web.get(
      '/api/users',
      forAdmin(async () => ({ users: await users.list() })),
    );
    web.post(
      '/api/users',
      forAdmin(async (request, response) => {
        const created = await users.create({
          mode: DEFAULT_MODE,
          ...(await fieldsOf(request)),
        } as User);
        response.status = 201;
        return created;
      }),
    );
    web.patch(
      '/api/users/:name',
      forAdmin(async (request, _response, admin) => {
        const name = request.params.name as string;
        const changes = (await fieldsOf(request)) as UserChanges;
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
  }
}

async function fieldsOf(request: HttpRequest): Promise<object> {
  const body = await request.json();
  if (isObject(body)) return body;
  throw new HttpError(
    400,
    'Send an object such as { "name": "ann", "password": "…", "mode": "owner" }.',
  );
}
