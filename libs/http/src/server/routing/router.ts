import { METHODS } from 'node:http';
import { FerruleError } from '@ferrule/base';
import { toError } from '@ferrule/base/internal';
import createRouteTree, { type HTTPMethod } from 'find-my-way';
import { HttpError } from '../../error.js';
import type { HttpLimits } from '../options.js';
import type { HttpRequest } from '../request/request.js';
import type { HttpResponse } from '../response/response.js';
import { loosen } from './foreign-path.js';
import type { Handler, Middleware, Params } from './handler.js';
import { runMiddleware } from './middleware.js';
import { mounted, type FetchHandler } from './mount.js';

interface Route {
  handler: Handler;
  limits: HttpLimits;
}

// The tree calls no handler of ours: the real one is the route's store.
const UNUSED = (): void => {};
const LITERAL_PATH = /^\/[\w./~-]*$/;

/** Takes a request through the middleware to the handler of its route. */
export class Router {
  /** The methods that routes have asked for by name. */
  readonly namedMethods = new Set<string>();
  readonly handlers = new Set<Handler>();
  fallback: Handler | undefined;
  // The head's limit bounds a parameter, and the request parses its own query.
  readonly #routes = createRouteTree({ maxParamLength: Infinity, querystringParser: UNUSED });
  /** By path and method, the routes that need no search, since their path is all literal. */
  readonly #literal = new Map<string, Map<string, Route>>();
  readonly #middleware: { prefix: string; run: Middleware }[] = [];
  /** The longest prefix first. */
  readonly #mounts: { prefix: string; depth: number; handler: Handler }[] = [];

  /** Without methods, the route takes all. */
  add(methods: readonly string[] | undefined, path: string, route: Route): void {
    try {
      this.#routes.on((methods ?? METHODS) as HTTPMethod[], path, UNUSED, route);
    } catch (cause) {
      const message = `The route ${path} cannot be added: ${toError(cause).message}.`;
      throw new FerruleError('HTTP_INVALID_ROUTE', message, { cause });
    }
    if (LITERAL_PATH.test(path)) {
      const byMethod = this.#literal.get(path) ?? new Map<string, Route>();
      for (const method of methods ?? METHODS) byMethod.set(method, route);
      this.#literal.set(path, byMethod);
    }
    this.handlers.add(route.handler);
    for (const method of methods ?? []) this.namedMethods.add(method);
  }

  use(prefix: string, middleware: Middleware): void {
    checkFunction(middleware, prefix);
    this.#middleware.push({ prefix: toPrefix(prefix), run: middleware });
  }

  mount(written: string, handle: FetchHandler): void {
    checkFunction(handle, written);
    const prefix = toPrefix(written);
    if (this.#mounts.some((each) => each.prefix === prefix)) {
      throw new FerruleError('HTTP_INVALID_ROUTE', `A handler is already mounted at ${written}.`);
    }
    const depth = prefix.split('/').length - 1;
    this.#mounts.push({ prefix, depth, handler: mounted(handle, depth) });
    this.#mounts.sort((a, b) => b.depth - a.depth);
  }

  handle(request: HttpRequest, response: HttpResponse): unknown {
    // Routes match the decoded path, so a prefix must too, or an escape would get round a guard.
    const path = decodePath(request.path);
    const handler = this.#choose(request);
    if (this.#middleware.length === 0) return handler(request, response);
    const isForeign =
      handler === this.fallback || this.#mounts.some((mount) => mount.handler === handler);
    const loosePath = isForeign ? loosen(path) : undefined;
    const steps = this.#middleware.filter(({ prefix }) =>
      loosePath === undefined ? isUnder(path, prefix) : isUnder(loosePath, loosen(prefix)),
    );
    const runFrom = (index: number): unknown => {
      const step = steps[index];
      if (!step) return handler(request, response);
      return runMiddleware(step.run, request, response, () => runFrom(index + 1));
    };
    return runFrom(0);
  }

  #choose(request: HttpRequest): Handler {
    const found = this.#find(request.method, request.path);
    if (found) {
      const route = found.store as Route;
      request.params = found.params as Params;
      request.exchange.limits = route.limits;
      return route.handler;
    }
    const mount = this.#mounts.find(
      ({ prefix, depth }) => decodePath(request.path.split('/', depth + 1).join('/')) === prefix,
    );
    return mount?.handler ?? this.fallback ?? this.#refuse;
  }

  #find(method: string, path: string): { params: unknown; store: unknown } | undefined {
    if (path === '*') return undefined;
    const store = this.#literal.get(path)?.get(method);
    const route = store ? { store, params: {} } : this.#routes.find(method as HTTPMethod, path);
    return route ?? (method === 'HEAD' ? this.#find('GET', path) : undefined);
  }

  readonly #refuse: Handler = ({ method, path }, response) => {
    // `OPTIONS *` only asks whether the server is there.
    if (path === '*') return void (response.status = 204);
    const allowed = METHODS.filter((each) => this.#find(each, path)).join(', ');
    if (allowed === '') throw new HttpError(404, 'Nothing is served at this path.');
    response.headers.set('allow', allowed);
    throw new HttpError(405, `This path takes ${allowed}, not ${method}.`);
  };
}

function toPrefix(prefix: string): string {
  if (/^\/[^:*]*$/.test(prefix)) return prefix.replace(/\/$/, '');
  const message = `The prefix ${prefix} must start with a slash and hold neither : nor *.`;
  throw new FerruleError('HTTP_INVALID_ROUTE', message);
}

function decodePath(path: string): string {
  try {
    return path.includes('%') ? decodeURIComponent(path) : path;
  } catch {
    throw new HttpError(400, 'The path holds a % that is no escape of UTF-8.');
  }
}

function isUnder(path: string, prefix: string): boolean {
  return prefix === '' || path === prefix || path.startsWith(`${prefix}/`);
}

export function checkFunction(handler: unknown, path: string): void {
  if (typeof handler === 'function') return;
  throw new FerruleError('HTTP_INVALID_ROUTE', `The handler for ${path} must be a function.`);
}
