import type { DescMethod, DescService } from '@bufbuild/protobuf';
import {
  Code,
  ConnectError,
  createContextKey,
  createContextValues,
  type ContextKey,
  type ContextValues,
  type HandlerContext,
} from '@connectrpc/connect';
import { FerruleError } from '@ferrule/base';
import type { CallDetails } from '@ferrule/base/internal';
import type { HttpRequest } from '@ferrule/http';

export const REQUEST: ContextKey<HttpRequest | undefined> = createContextKey<
  HttpRequest | undefined
>(undefined);
export const CALL = createContextKey<CallDetails | undefined>(undefined);

/** The HTTP request of a call, with its addresses, its log and the `state` that guards derived. */
export function requestOf(context: Pick<HandlerContext, 'values'>): HttpRequest {
  const request = context.values.get(REQUEST);
  if (request) return request;
  throw new FerruleError('INVALID_OPTION', 'This call did not come through grpc().');
}

export function urlOf({ origin = 'http://localhost', target }: HttpRequest): string {
  return origin + target;
}

/**
 * Connect's context, with each part made when it is first asked for. Its three `Headers` and two
 * signals would cost more than all the rest of a small call.
 */
export class CallContext implements HandlerContext {
  readonly method: DescMethod;
  readonly service: DescService;
  readonly requestMethod = 'POST';
  readonly protocolName: string;
  /** What the implementation has touched. */
  header: Headers | undefined;
  trailer: Headers | undefined;
  /** In milliseconds since 1970. */
  dueAt: number | undefined;
  readonly #request: HttpRequest;
  #requestHeader: Headers | undefined;
  #values: ContextValues | undefined;
  #aborter: AbortController | undefined;
  #ending: { reason: unknown } | undefined;

  constructor(method: DescMethod, protocolName: string, request: HttpRequest) {
    this.method = method;
    this.service = method.parent;
    this.protocolName = protocolName;
    this.#request = request;
  }

  get url(): string {
    return urlOf(this.#request);
  }

  get requestHeader(): Headers {
    return (this.#requestHeader ??= new Headers([...this.#request.headers]));
  }

  get responseHeader(): Headers {
    return (this.header ??= new Headers());
  }

  get responseTrailer(): Headers {
    return (this.trailer ??= new Headers());
  }

  get values(): ContextValues {
    return (this.#values ??= createContextValues().set(REQUEST, this.#request));
  }

  get signal(): AbortSignal {
    if (this.#aborter) return this.#aborter.signal;
    this.#aborter = new AbortController();
    const { signal } = this.#request;
    const cancel = (): void => this.end(new ConnectError('The call was cancelled.', Code.Canceled));
    if (signal.aborted) cancel();
    else signal.addEventListener('abort', cancel);
    if (this.#ending) this.#aborter.abort(this.#ending.reason);
    return this.#aborter.signal;
  }

  readonly timeoutMs = (): number | undefined =>
    this.dueAt === undefined ? undefined : this.dueAt - Date.now();

  end(reason: unknown): void {
    this.#ending ??= { reason };
    this.#aborter?.abort(reason);
  }

  /** Connect's interceptors copy a context, which would leave the getters behind. */
  toPlain(): HandlerContext {
    const { url, signal, values, requestHeader, responseHeader, responseTrailer } = this;
    return { ...this, url, signal, values, requestHeader, responseHeader, responseTrailer };
  }
}
