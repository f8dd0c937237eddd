import { HttpError, type Handler, type HttpRequest, type Middleware } from '@ferrule/http';
import { z } from 'zod';
import { checkInput } from '../api/input.js';
import { isPublicPage } from '../pages.js';
import type { Accounts } from './accounts.js';
import type { GatewaySessions } from './sessions.js';

const SIGN_IN = z.object({ user: z.string(), password: z.string() });
// Anyone may sign in, so that does not get the room of an ordinary body.
export const MAX_SIGN_IN_BYTES = 64 * 1024;

/** Who may come in over HTTP: a signed-in browser, or a script with Basic credentials. */
export class Door {
  readonly #accounts: Accounts;
  readonly #sessions: GatewaySessions;
  readonly #csrf: Middleware;

  constructor(accounts: Accounts, sessions: GatewaySessions) {
    this.#accounts = accounts;
    this.#sessions = sessions;
    this.#csrf = sessions.csrf();
  }

  readonly guard: Middleware = async (request, response, next) => {
    // A browser also sends Basic credentials that it remembers, whichever page asks.
    if (request.method !== 'GET' && request.isCrossOrigin) {
      throw new HttpError(403, 'A page from another origin may not do this.');
    }
    if (isPublic(request) || (await this.#basicUser(request))) return next();
    if (await this.#sessionUser(request)) return this.#csrf(request, response, next);
    // The challenge would make a browser cover the dashboard with its own dialog.
    const isFromPage = request.headers.has('x-requested-with') || request.headers.has('origin');
    if (!isFromPage)
      response.headers.set('www-authenticate', 'Basic realm="Ferrule", charset="UTF-8"');
    throw new HttpError(401, 'Sign in, or send the user and password with Basic authentication.');
  };

  readonly signIn: Handler = async (request) => {
    const { user, password } = checkInput(SIGN_IN, await request.json());
    if (!(await this.#accounts.verify(user, password)))
      throw new HttpError(401, 'The user or the password is wrong.');
    const session = await this.#sessions.open(request);
    session.regenerate();
    session.set('user', user);
    return { csrfToken: session.csrfToken };
  };

  readonly signOut: Handler = async (request) => {
    (await this.#sessions.open(request)).invalidate();
    return {};
  };

  readonly describeSession: Handler = async (request) => {
    const session = await this.#sessions.open(request);
    return {
      user: await this.userOf(request),
      csrfToken: session.isNew ? null : session.csrfToken,
    };
  };

  async userOf(request: HttpRequest<unknown>): Promise<string | undefined> {
    return (await this.#basicUser(request)) ?? this.#sessionUser(request);
  }

  async #basicUser({ credentials }: HttpRequest<unknown>): Promise<string | undefined> {
    return (await this.#accounts.verify(credentials?.user, credentials?.password))
      ? credentials?.user
      : undefined;
  }

  async #sessionUser(request: HttpRequest<unknown>): Promise<string | undefined> {
    return (await this.#sessions.open(request)).get('user');
  }
}

function isPublic({ method, path, headers }: HttpRequest): boolean {
  if (method === 'POST') return path === '/api/login';
  if (method !== 'GET' && method !== 'HEAD') return false;
  // An MQTT client shows its credentials inside the WebSocket, in its CONNECT.
  if (path === '/mqtt') return headers.has('upgrade');
  return path === '/healthz' || isPublicPage(path);
}
