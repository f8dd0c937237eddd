import { Code, ConnectError, type Interceptor } from '@connectrpc/connect';
import { toError } from '@ferrule/base/internal';
import { HttpError, type HttpRequest } from '@ferrule/http';
import { controlOf } from '@ferrule/http/internal';
import { CALL, REQUEST } from './call-context.js';

// What code that also serves HTTP routes means by its status.
const CODES: Readonly<Record<number, Code>> = {
  400: Code.InvalidArgument,
  401: Code.Unauthenticated,
  403: Code.PermissionDenied,
  404: Code.NotFound,
  408: Code.DeadlineExceeded,
  409: Code.AlreadyExists,
  412: Code.FailedPrecondition,
  413: Code.ResourceExhausted,
  429: Code.ResourceExhausted,
  501: Code.Unimplemented,
  503: Code.Unavailable,
};

/** Gives what the client may know of a failure, and logs one that is no deliberate answer. */
export function toStatus(thrown: unknown, request: HttpRequest): ConnectError {
  if (thrown instanceof ConnectError) return thrown;
  if (request.signal.aborted) return new ConnectError('The call was cancelled.', Code.Canceled);
  const code = thrown instanceof HttpError ? CODES[thrown.status] : undefined;
  if (code !== undefined) return new ConnectError(toError(thrown).message, code);
  const fields = { connection: request.info.id, err: toError(thrown), path: request.path };
  controlOf(request).log.error(fields, 'a call failed');
  return new ConnectError('internal error', Code.Internal);
}

/** Does the same for the calls that Connect serves, which would hide a failure from the log. */
export const reportFailures: Interceptor = (next) => async (call) => {
  const fail = (thrown: unknown): never => {
    const status = toStatus(thrown, call.contextValues.get(REQUEST) as HttpRequest);
    const details = call.contextValues.get(CALL);
    if (details) details.code = status.code;
    throw status;
  };
  async function* watch<T>(messages: AsyncIterable<T>): AsyncGenerator<T, void, void> {
    try {
      yield* messages;
    } catch (thrown) {
      fail(thrown);
    }
  }
  const answer = await next(call).catch(fail);
  return answer.stream ? { ...answer, message: watch(answer.message) } : answer;
};
