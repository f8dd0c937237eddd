import { HttpError, type HttpRequest, type HttpServer, type Middleware } from '@ferrule/http';
import type { SignIn } from '@ferrule/session';
import type { WebSocket } from '@ferrule/websocket';
import type { Directory } from './directory.js';
import { checkPermission, permissionOf, type Permission } from './permissions.js';
import type { Principal } from './principal.js';

const BEARER = /^bearer +(\S+)$/i;
// A browser can give a WebSocket no header but this, and a query would end up in a proxy's log.
const BEARER_SUBPROTOCOL = /(?:^|,) *bearer\.([\w-]+)/;
const OWN_SECRET = /^(ferrule_)?[\w-]{32}$/;
const REVOKED = { code: 1008, reason: 'Your rights have changed.', graceMs: 1000 };

const PRINCIPALS = new WeakMap<object, Principal>();

/** Who asks. Not for a route that needs `anyone`. */
export function principalOf(request: HttpRequest<unknown>): Principal {
  const principal = PRINCIPALS.get(request);
  if (!principal) throw new TypeError(`${request.path} is open to anyone, and has no principal.`);
  return principal;
}

/** Closes the socket, with 1008, once its principal is narrowed, removed, revoked or expired. */
export function closeWithRights(
  socket: WebSocket,
  principal: Principal,
  directory: Directory,
): void {
  const stop = directory.watch(principal, () => void socket.close(REVOKED));
  void socket.closed.then(stop);
}

/** Lets a request through if its principal has the permission that its route states. */
export class Guard {
  readonly #signIn: SignIn;
  readonly #directory: Directory;
  readonly #permissions = new Map<string, Permission>();
  readonly #forUsers: Middleware;
  readonly #forAnyone: Middleware;

  constructor(signIn: SignIn, directory: Directory) {
    this.#signIn = signIn;
    this.#directory = directory;
    this.#forUsers = signIn.guard();
    this.#forAnyone = signIn.guard({ isPublic: () => true });
  }

  /** Call it once all routes are added. It throws if one states no permission. */
  learn(routes: HttpServer['routes'], basePath = ''): void {
    for (const { method, path, options } of routes) {
      const permission = permissionOf(options);
      if (!permission) throw new TypeError(`${method} ${path} states no permission.`);
      for (const prefix of ['', basePath])
        this.#permissions.set(`${method} ${prefix}${path}`, permission);
    }
  }

  readonly middleware: Middleware = (request, response, next) => {
    const permission = this.#permissionFor(request);
    // That too refuses a change that a page of another origin asks for.
    if (permission === 'anyone') return this.#forAnyone(request, response, next);
    const admit = async (find: () => Principal | undefined): Promise<unknown> => {
      await this.#directory.refresh();
      const principal = find();
      if (!principal) {
        response.headers.set('www-authenticate', 'Bearer realm="Ferrule", error="invalid_token"');
        throw new HttpError(401, 'The token or link is unknown, revoked or expired.');
      }
      checkPermission(principal, permission, request.params.name);
      PRINCIPALS.set(request, principal);
      return next();
    };
    const secret = secretOf(request);
    if (secret !== undefined) return admit(() => this.#directory.findBySecret(secret));
    return this.#forUsers(request, response, async () => {
      const user = await this.#signIn.userOf(request);
      return admit(() => user && this.#directory.find(user.id));
    });
  };

  #permissionFor({ method, route, headers }: Parameters<Middleware>[0]): Permission {
    // An MQTT client shows its credentials inside the WebSocket. Other requests have no such way.
    if (route?.endsWith('/mqtt') && !headers.has('upgrade')) return 'viewer';
    // Only those who may read are told that there is no such route.
    if (route === undefined) return 'viewer';
    const stated = [method, method === 'HEAD' ? 'GET' : method, 'ALL']
      .map((each) => this.#permissions.get(`${each} ${route}`))
      .find(Boolean);
    return stated ?? 'fullAdmin';
  }
}

function secretOf({ headers }: HttpRequest<unknown>): string | undefined {
  const found =
    BEARER.exec(headers.get('authorization') ?? '') ??
    BEARER_SUBPROTOCOL.exec(headers.get('sec-websocket-protocol') ?? '');
  const secret = found?.[1];
  // A proxy that signs people in passes a token of its own on, beside the session's cookie.
  return secret && headers.has('cookie') && !OWN_SECRET.test(secret) ? undefined : secret;
}
