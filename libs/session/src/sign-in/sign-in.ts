import { createHash } from 'node:crypto';
import { readLimits, warnOfUnknownOptions, type OptionNames } from '@ferrule/base/internal';
import { HttpError, type HttpRequest, type HttpServer, type Middleware } from '@ferrule/http';
import { controlOf, isForm } from '@ferrule/http/internal';
import { networkOf } from '@ferrule/net/internal';
import { refuseOtherOrigins } from '../csrf.js';
import type { Database } from '../optional-db.js';
import { SESSIONS_OPTIONS, type SessionsOptions } from '../scope.js';
import { Sessions } from '../sessions.js';
import { sqlSessionStore } from '../stores/sql.js';
import { checkDatabase } from '../tables.js';
import { DEFAULT_RECHECK_MS, WatchedSockets } from '../watched-sockets.js';
import { Failures, type Allowances } from './failures.js';
import { KnownBrowsers } from './known-browsers.js';
import { prepareTables } from './schema.js';
import { Users, type Account, type User } from './users.js';

/** Without `store` and `secret`, both are kept in `db`. */
export interface SignInOptions extends Partial<SessionsOptions> {
  db: Database;
  /** Where the routes `login`, `logout` and `session` are. Default: `/api`. */
  path?: string;
  /** Named in the challenge for Basic authentication. Default: `Ferrule`. */
  realm?: string;
  /** In one window, for one name from one address. Default: 10. */
  maxFailures?: number;
  /** In one window, for all names from one address. Default: 100. */
  maxFailuresPerAddress?: number;
  /** A window starts with its first failure. Default: 60 s. */
  failureWindowMs?: number;
}

interface SignedIn {
  user: string;
  stamp: string;
}

interface Visitor extends Account {
  via: 'basic' | 'session';
}

const DEFAULTS = {
  maxFailures: 10,
  maxFailuresPerAddress: 100,
  failureWindowMs: 60_000,
  socketRecheckMs: DEFAULT_RECHECK_MS,
};
const OPTIONS: OptionNames<SignInOptions> = {
  ...SESSIONS_OPTIONS,
  ...DEFAULTS,
  db: true,
  path: true,
  realm: true,
};
// Anyone may try to sign in, so that does not get the room of an ordinary body.
const MAX_LOGIN_BYTES = 64 * 1024;

/** Creates its tables in `db` if they are missing. */
export async function openSignIn(options: SignInOptions): Promise<SignIn> {
  checkDatabase(options?.db, 'openSignIn');
  warnOfUnknownOptions('openSignIn', options, OPTIONS);
  return new SignIn(options, await prepareTables(options.db));
}

/** Who may come in over HTTP: a signed-in browser, or a script with Basic credentials. */
export class SignIn {
  readonly users: Users;
  readonly sessions: Sessions;
  readonly #limits: typeof DEFAULTS;
  readonly #hasServerStore: boolean;
  readonly #path: string;
  readonly #challenge: string;
  readonly #failures: Failures;
  readonly #browsers: KnownBrowsers;
  readonly #sockets: WatchedSockets;
  readonly #visitors = new WeakMap<object, Promise<Visitor | undefined>>();

  /** @internal */
  constructor(options: SignInOptions, storedSecret: string) {
    const { db, path = '/api', realm = 'Ferrule' } = options;
    // Browsers share cookies between the ports of a host, so each database has its own name.
    const suffix = createHash('sha256').update(storedSecret).digest('hex').slice(0, 8);
    this.users = new Users(db, (old) => this.#sockets.closeAll(fingerprint(old)));
    const shared = Object.keys(SESSIONS_OPTIONS) as (keyof SessionsOptions)[];
    const sessionsOptions = {
      ...Object.fromEntries(shared.map((name) => [name, options[name]])),
      store: options.store ?? sqlSessionStore(db),
      secret: options.secret ?? storedSecret,
      cookieName: options.cookieName ?? `ferrule_${suffix}`,
    };
    this.sessions = new Sessions(sessionsOptions);
    this.#browsers = new KnownBrowsers(sessionsOptions);
    this.#limits = readLimits(DEFAULTS, options);
    this.#sockets = new WatchedSockets(this.#limits.socketRecheckMs);
    this.#hasServerStore = options.store?.maxCookieBytes !== Infinity;
    this.#path = path.replace(/\/$/, '');
    this.#challenge = `Basic realm=${JSON.stringify(realm)}, charset="UTF-8"`;
    this.#failures = new Failures(this.#limits.failureWindowMs);
  }

  /** Middleware that lets in only users, and from a session only with its CSRF token. */
  guard(options: { isPublic?: (request: HttpRequest) => boolean } = {}): Middleware {
    warnOfUnknownOptions('signIn.guard', options, { isPublic: true });
    const { isPublic } = options;
    const csrf = this.sessions.csrf();
    return async (request, response, next) => {
      const { method, path, headers } = request;
      // A browser also sends the Basic credentials that it remembers, whichever page asks.
      refuseOtherOrigins(request);
      if ((method === 'POST' && path === `${this.#path}/login`) || isPublic?.(request) === true)
        return next();
      const visitor = await this.#visitorOf(request);
      if (visitor) return visitor.via === 'basic' ? next() : csrf(request, response, next);
      // The challenge would make a browser cover the page with its own dialog.
      if (!headers.has('x-requested-with') && !headers.has('origin'))
        response.headers.set('www-authenticate', this.#challenge);
      throw new HttpError(401, 'Sign in, or send the user and password with Basic authentication.');
    };
  }

  /** Adds `POST login`, `POST logout` and `GET session` under `path`. */
  addRoutes(web: HttpServer): HttpServer {
    return web
      .post(`${this.#path}/login`, { maxBodyBytes: MAX_LOGIN_BYTES }, (request) =>
        this.#login(request),
      )
      .post(`${this.#path}/logout`, async (request) => {
        refuseOtherOrigins(request);
        (await this.sessions.open(request)).invalidate();
        return {};
      })
      .get(`${this.#path}/session`, (request, response) => {
        response.headers.set('cache-control', 'no-store');
        return this.#describe(request);
      });
  }

  /** Also works with the request of a WebSocket, which then closes when the user changes. */
  async userOf(request: HttpRequest<unknown>): Promise<User | undefined> {
    return (await this.#visitorOf(request))?.user;
  }

  /**
   * Limits the failed sign-ins of another protocol, where a falsy result of `check` is a failure.
   * They count apart, so that a device with an old password locks no browser out.
   */
  attempt<T>(
    who: { user: string | undefined; address: string | undefined },
    check: () => T | PromiseLike<T>,
  ): Promise<T> {
    warnOfUnknownOptions('signIn.attempt', who, { user: true, address: true });
    const key = `other ${networkOf(who.address)} ${who.user?.normalize()}`;
    return this.#failures.attempt([[key, this.#limits.maxFailures]], check);
  }

  async #login(request: HttpRequest<unknown>): Promise<object> {
    refuseOtherOrigins(request);
    const { user, password } = await readCredentials(request);
    const account = await this.#verify(request, user.trim(), password);
    if (!account) throw new HttpError(401, 'The user or the password is wrong.');
    const session = await this.sessions.open(request);
    const before = session.get('signedIn') as SignedIn | undefined;
    // What another user left in this browser's session is not for this one.
    if (before && before.user !== account.user.name) session.invalidate();
    session.regenerate();
    // A fixed lifetime counts from the sign-in.
    session.setExpiry();
    // There, signing out also voids every copy of the cookie.
    if (this.#hasServerStore) session.moveToServer();
    session.set('signedIn', { user: account.user.name, stamp: account.stamp });
    this.#browsers.remember(request, account.user.name);
    return { csrfToken: session.csrfToken };
  }

  async #describe(request: HttpRequest<unknown>): Promise<object> {
    const visitor = await this.#visitorOf(request);
    const { name = null, displayName = null, mode = null } = visitor?.user ?? {};
    const session = visitor?.via === 'session' ? await this.sessions.open(request) : undefined;
    return { user: name, displayName, mode, csrfToken: session?.csrfToken ?? null };
  }

  #visitorOf(request: HttpRequest<unknown>): Promise<Visitor | undefined> {
    const visitor = this.#visitors.get(request) ?? this.#identify(request);
    this.#visitors.set(request, visitor);
    return visitor;
  }

  async #identify(request: HttpRequest<unknown>): Promise<Visitor | undefined> {
    // The session first: a browser may still be sending Basic credentials that are out of date.
    const visitor = (await this.#bySession(request)) ?? (await this.#byBasic(request));
    if (!visitor) return undefined;
    const [{ name }, known] = [visitor.user, fingerprint(visitor)];
    const allowedUntil = async (): Promise<number> => {
      const now = await this.users.account(name);
      return now && fingerprint(now) === known ? Infinity : 0;
    };
    controlOf(request).whenUpgraded((socket) => this.#sockets.add(known, socket, allowedUntil));
    return visitor;
  }

  async #bySession(request: HttpRequest<unknown>): Promise<Visitor | undefined> {
    const signedIn = (await this.sessions.open(request)).get('signedIn') as SignedIn | undefined;
    const account = signedIn && (await this.users.account(signedIn.user));
    return account && account.stamp === signedIn.stamp ? { ...account, via: 'session' } : undefined;
  }

  async #byBasic(request: HttpRequest<unknown>): Promise<Visitor | undefined> {
    const given = request.credentials;
    const account = given && (await this.#verify(request, given.user, given.password));
    return account && { ...account, via: 'basic' };
  }

  #verify(
    request: HttpRequest<unknown>,
    name: string,
    password: string,
  ): Promise<Account | undefined> {
    const user = name.normalize();
    // A browser that the user has signed in with counts apart, so no script beside it locks it out.
    const browser = this.#browsers.idOf(request, user);
    const network = `${browser ? 'known' : 'http'} ${networkOf(request.remoteAddress)}`;
    const allowances: Allowances = [
      [`${browser ?? network} ${user}`, this.#limits.maxFailures],
      [network, this.#limits.maxFailuresPerAddress],
    ];
    const check = (): Promise<Account | undefined> => this.users.verifiedAccount(name, password);
    return this.#failures.attempt(allowances, check, controlOf(request).response);
  }
}

/** Differs after any change to the account. */
function fingerprint({ user, stamp }: Account): string {
  return JSON.stringify([user, stamp]);
}

async function readCredentials(
  request: HttpRequest<unknown>,
): Promise<{ user: string; password: string }> {
  // `curl -d` calls everything a form.
  const isJson =
    !isForm(request.headers.get('content-type')) ||
    /^\s*\{/.test((await request.bytes()).toString('utf8', 0, 64));
  const body = isJson ? await request.json() : Object.fromEntries(await request.form());
  const { user, password } = (body ?? {}) as Record<string, unknown>;
  if (typeof user === 'string' && typeof password === 'string') return { user, password };
  throw new HttpError(400, 'Send user and password, both as text, in JSON or a form.');
}
