import { FerruleError } from '@ferrule/base';
import { readLimits } from '@ferrule/base/internal';
import { HttpError, type HttpRequest, type Middleware } from '@ferrule/http';
import { controlOf } from '@ferrule/http/internal';
import { Session } from './session.js';
import { SessionState, type SessionScope } from './session-state.js';
import { SessionStore } from './stores/store.js';
import { Tokens } from './tokens.js';
import { WatchedSockets } from './watched-sockets.js';

export interface SessionsOptions {
  store: SessionStore;
  /** Signs cookies and CSRF tokens. In a list, the first signs and all are accepted. */
  secret: string | readonly string[];
  /** Apps on one host need different names. Default: `session`. */
  cookieName?: string;
  /** A session ends when it has not been used for this long. Default: 24 hours. */
  maxAgeMs?: number;
  /** Default: 1 MiB. */
  maxSessionBytes?: number;
}

const DEFAULTS = { maxAgeMs: 24 * 60 * 60_000, maxSessionBytes: 1024 * 1024 };
const SAFE_METHODS = ['GET', 'HEAD', 'OPTIONS', 'TRACE'];

/** The sessions of one app. A visitor gets a cookie only once something is stored for them. */
export class Sessions<Values extends object = Record<string, unknown>> {
  readonly #scope: SessionScope;
  readonly #sockets = new WatchedSockets();
  readonly #opened = new WeakMap<object, Promise<Session<Values>>>();

  constructor(options: SessionsOptions) {
    const { store, secret, cookieName = 'session' } = options;
    if (!(store instanceof SessionStore)) {
      throw new FerruleError(
        'INVALID_OPTION',
        'Sessions needs a store, such as memorySessionStore().',
      );
    }
    const tokens = new Tokens(secret, cookieName);
    const onEnded = (id: string): void => this.#sockets.closeAll(id);
    this.#scope = { ...readLimits(DEFAULTS, options), store, tokens, cookieName, onEnded };
  }

  /** The request's session, or a new one. Also works with the request of a WebSocket. */
  open(request: HttpRequest<unknown>): Promise<Session<Values>> {
    const session = this.#opened.get(request) ?? this.#load(request);
    this.#opened.set(request, session);
    return session;
  }

  /** Middleware that refuses an unsafe method without the session's token in `x-csrf-token`. */
  csrf(): Middleware {
    const { tokens, cookieName } = this.#scope;
    return async (request, _response, next) => {
      if (SAFE_METHODS.includes(request.method)) return next();
      const id = tokens.idIn(request.cookies[cookieName]);
      if (id !== undefined && tokens.isCsrfToken(request.headers.get('x-csrf-token'), id))
        return next();
      // Signing in has no session to take a token from, so there the page's origin decides.
      if (!request.isCrossOrigin && (await this.open(request)).isNew) return next();
      const message = "The request needs the session's CSRF token in the header x-csrf-token.";
      throw new HttpError(403, message, { code: 'SESSION_CSRF_REFUSED' });
    };
  }

  async #load(request: HttpRequest<unknown>): Promise<Session<Values>> {
    const { store, tokens, cookieName } = this.#scope;
    const control = controlOf(request);
    const id = tokens.idIn(request.cookies[cookieName]);
    const record = id === undefined ? undefined : await store.load(tokens.storeKey(id), Date.now());
    const state = new SessionState(this.#scope, control, record && { ...record, id: id as string });
    control.whenUpgraded((socket) => {
      const { storedId } = state;
      if (storedId === undefined) return;
      const exists = async (): Promise<boolean> =>
        (await store.load(tokens.storeKey(storedId), Date.now())) !== undefined;
      this.#sockets.add(storedId, socket, exists);
    });
    return new Session(state);
  }
}
