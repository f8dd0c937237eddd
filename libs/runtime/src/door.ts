import { HttpError, type Handler, type HttpRequest, type HttpResponse } from '@ferrule/http';
import type { SignIn } from '@ferrule/session';
import type { AppUser } from './messages/client.js';

export type UserHandler = (request: HttpRequest, response: HttpResponse, user: AppUser) => unknown;

/** Who is signed in, as the app sees them. */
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
}
