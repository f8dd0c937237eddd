import { isPromiseLike } from '@ferrule/base/internal';
import type { HttpRequest } from '../request/request.js';
import type { HttpResponse } from '../response/response.js';
import type { Middleware } from './handler.js';

const LATE_NEXT =
  'a middleware called next after it had returned; return a promise that waits for it';

/** What `next` gives when the rest waits. It knows whether the middleware has had its outcome. */
class PendingRest extends Promise<unknown> {
  static override readonly [Symbol.species] = Promise;
  #isSettled = false;
  #isWatched = false;

  constructor(rest: PromiseLike<unknown>) {
    super((resolve, reject) => void rest.then(resolve, reject));
    const settle = (): boolean => (this.#isSettled = true);
    // A middleware that does not await this must not leave a rejection unhandled.
    void super.then(settle, settle);
  }

  get wasSeen(): boolean {
    return this.#isSettled && this.#isWatched;
  }

  override then<Fulfilled, Rejected>(
    onFulfilled?: ((result: unknown) => Fulfilled | PromiseLike<Fulfilled>) | null,
    onRejected?: ((thrown: unknown) => Rejected | PromiseLike<Rejected>) | null,
  ): Promise<Fulfilled | Rejected> {
    this.#isWatched = true;
    return super.then(onFulfilled, onRejected);
  }
}

/** Runs one middleware. The result of the rest stands unless it returns another. */
export function runMiddleware(
  middleware: Middleware,
  request: HttpRequest,
  response: HttpResponse,
  runRest: () => unknown,
): unknown {
  const { output, log } = request.exchange;
  let rest: { result: unknown } | undefined;
  let isOver = false;
  const claim = (result: unknown): unknown => (output.claim(result), result);
  const next = (): unknown => {
    if (rest) return rest.result;
    rest = { result: undefined };
    // The request has been answered, and nobody would catch what the rest throws.
    if (isOver) return void log.error({ path: request.path }, LATE_NEXT);
    const result = runRest();
    return (rest.result = isPromiseLike(result)
      ? new PendingRest(Promise.resolve(result).then(claim))
      : claim(result));
  };
  let own: unknown;
  try {
    own = middleware(request, response, next);
  } finally {
    isOver = !isPromiseLike(own);
  }
  if (!isPromiseLike(own)) return own === undefined ? rest?.result : own;
  return own.then(
    (result) => {
      isOver = true;
      if (result !== undefined) return result;
      // A failure that the middleware has waited for is one that it has handled.
      const pending = rest?.result;
      return pending instanceof PendingRest && pending.wasSeen ? pending.catch(() => {}) : pending;
    },
    (thrown: unknown) => {
      isOver = true;
      throw thrown;
    },
  );
}
