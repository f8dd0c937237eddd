import { METHODS } from 'node:http';
import { FerruleError } from '@ferrule/base';
import { isPromiseLike, toError } from '@ferrule/base/internal';
import createRouteTree, { type HTTPMethod } from 'find-my-way';
import { HttpError } from '../error.js';
import type { Handler, Middleware, Params } from './handler.js';
import type { HttpRequest } from './request.js';
import type { HttpResponse } from './response.js';

// The tree calls no handler of ours: the real one is the route's store.
const UNUSED = (): void => {};

/** Takes a request through the middleware to the handler of its route. */
export class Router {
  // The head's limit bounds a parameter, and the request parses its own query.
  readonly #routes = createRouteTree({ maxParamLength: Infinity, querystringParser: UNUSED });
  readonly #middleware: { prefix: string; run: Middleware }[] = [];

  add(methods: readonly string[], path: string, handler: Handler): void {
    checkFunction(handler, path);
    try {
      this.#routes.on(methods as HTTPMethod[], path, UNUSED, handler);
    } catch (cause) {
      const message = `The route ${path} cannot be added: ${toError(cause).message}.`;
      throw new FerruleError('HTTP_INVALID_ROUTE', message, { cause });
    }
  }

  use(prefix: string, middleware: Middleware): void {
    checkFunction(middleware, prefix);
    if (!/^\/[^:*]*$/.test(prefix)) {
      const message = `The prefix ${prefix} must start with a slash and hold neither : nor *.`;
      throw new FerruleError('HTTP_INVALID_ROUTE', message);
    }
    this.#middleware.push({ prefix: prefix.replace(/\/$/, ''), run: middleware });
  }

  handle(request: HttpRequest, response: HttpResponse): unknown {
    // Routes match the decoded path, so a prefix must too, or an escape would get round a guard.
    const path = decodePath(request.path);
    const route = this.#find(request.method, request.path);
    if (route) request.params = route.params as Params;
    const handler = (route?.store as Handler | undefined) ?? this.#refuse;
    if (this.#middleware.length === 0) return handler(request, response);
    const steps = this.#middleware.filter(({ prefix }) => isUnder(path, prefix));
    const runFrom = (index: number): unknown => {
      const step = steps[index];
      if (!step) return handler(request, response);
      return runMiddleware(step.run, request, response, () => runFrom(index + 1));
    };
    return runFrom(0);
  }

  #find(method: string, path: string): { params: unknown; store: unknown } | undefined {
    if (path === '*') return undefined;
    const route = this.#routes.find(method as HTTPMethod, path);
    return route ?? (method === 'HEAD' ? this.#find('GET', path) : undefined);
  }

  readonly #refuse: Handler = ({ method, path }, response) => {
    const allowed = METHODS.filter((each) => this.#find(each, path)).join(', ');
    if (allowed === '') throw new HttpError(404, 'Nothing is served at this path.');
    response.headers.set('allow', allowed);
    throw new HttpError(405, `This path takes ${allowed}, not ${method}.`);
  };
}

function runMiddleware(
  middleware: Middleware,
  request: HttpRequest,
  response: HttpResponse,
  runRest: () => unknown,
): unknown {
  let rest: { result: unknown } | undefined;
  let isSettled = false;
  const next = (): unknown => {
    if (rest) return rest.result;
    rest = { result: undefined };
    rest.result = runRest();
    if (isPromiseLike(rest.result)) {
      const settle = (): boolean => (isSettled = true);
      // A middleware that does not await this must not leave a rejection unhandled.
      rest.result.then(settle, settle);
    }
    return rest.result;
  };
  const own = middleware(request, response, next);
  if (!isPromiseLike(own)) return own === undefined ? rest?.result : own;
  return own.then((result) => {
    if (result !== undefined) return result;
    // A failure that the middleware has waited for is one that it has handled.
    return isSettled ? Promise.resolve(rest?.result).catch(UNUSED) : rest?.result;
  });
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

function checkFunction(handler: unknown, path: string): void {
  if (typeof handler === 'function') return;
  throw new FerruleError('HTTP_INVALID_ROUTE', `The handler for ${path} must be a function.`);
}
