import { isPromiseLike } from '@ferrule/base/internal';
import type { HttpRequest } from '../request/request.js';
import type { HttpResponse } from '../response/response.js';
import type { Middleware } from './handler.js';

/** Runs one middleware. The result of the rest stands unless it returns another. */
export function runMiddleware(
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
    return isSettled ? Promise.resolve(rest?.result).catch(() => {}) : rest?.result;
  });
}
