import { FerruleError, type Clock, type CloseOptions } from '@ferrule/base';
import {
  abortError,
  DEFAULT_GRACE_MS,
  readLimits,
  systemClock,
  warnOfUnknownOptions,
} from '@ferrule/base/internal';
import type { Connection } from '@ferrule/net';
import type { Url } from '@ferrule/url';
import { watchAbort } from './abort-watch.js';
import { Authenticators } from './auth/authenticator.js';
import { Call, type Answer } from './call.js';
import { Cancellation } from './cancellation.js';
import { ClientResponse } from './client-response.js';
import { Connector } from './connector.js';
import { ACCEPTED_CODINGS } from './decompress.js';
import { fromFetchArguments, toFetchError, toFetchResponse } from './fetch.js';
import {
  checkClientOptions,
  checkRequestOptions,
  DEFAULT_CLIENT_LIMITS,
  type ClientLimits,
  type HttpClientOptions,
  type RequestOptions,
} from './options.js';
import { prepareRequest, type OutgoingRequest } from './outgoing-request.js';
import { Pools } from './pools.js';

/** Requests over a chain of adapters, with a pool of connections for each origin. */
export class HttpClient implements AsyncDisposable {
  readonly #options: HttpClientOptions;
  readonly #limits: ClientLimits;
  readonly #clock: Clock;
  readonly #connector: Connector;
  readonly #authenticators = new Authenticators();
  readonly #pools: Pools;
  /** Each call that is under way, and the promise of its end. */
  readonly #calls = new Map<Cancellation, Promise<unknown>>();
  #isClosed = false;

  constructor(options: HttpClientOptions = {}) {
    checkClientOptions(options);
    this.#options = options;
    this.#limits = readLimits(DEFAULT_CLIENT_LIMITS, options);
    this.#clock = options.clock ?? systemClock;
    this.#connector = new Connector(options);
    this.#pools = new Pools(this.#limits, this.#clock);
  }

  /** Resolves with the head of the response, whatever its status. */
  async request(url: string | URL | Url, options: RequestOptions = {}): Promise<ClientResponse> {
    checkRequestOptions(options);
    const { response, upgraded } = await this.send(url, options);
    // Nobody could reach it to close it.
    upgraded?.destroy();
    return response;
  }

  /** The standard signature. It can be passed on without its client. */
  readonly fetch = async (input: string | URL | Request, init?: RequestInit): Promise<Response> => {
    const { url, options } = await fromFetchArguments(input, init);
    const { method = 'GET', signal } = options;
    const response = await this.request(url, options).catch((error: unknown) =>
      Promise.reject(toFetchError(error, signal)),
    );
    const standard = toFetchResponse(
      method.toUpperCase(),
      response,
      () => void response.close(),
      signal,
    );
    return Object.defineProperties(standard, {
      url: { value: response.url },
      redirected: { value: response.redirected },
    });
  };

  /** Takes no more requests, lets those under way finish, and closes every connection. */
  async close(options: CloseOptions = {}): Promise<void> {
    warnOfUnknownOptions('client.close', options, { graceMs: true });
    const { graceMs = DEFAULT_GRACE_MS } = options;
    this.#isClosed = true;
    const timer = this.#clock.setTimer(graceMs, () => {
      for (const call of this.#calls.keys()) call.cancel(closedError());
    });
    await Promise.all(this.#calls.values());
    timer.cancel();
    this.#pools.closeIdle();
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }

  /** @internal */
  async send(
    url: string | URL | Url,
    options: RequestOptions,
  ): Promise<{ response: ClientResponse; upgraded: Connection | undefined }> {
    if (this.#isClosed) throw closedError();
    const limits = readLimits(this.#limits, options);
    const first = prepareRequest(url, options, this.#options);
    const inflates = options.decompress ?? this.#options.decompress ?? true;
    const { headers } = first;
    // A range of a compressed body could not be decompressed.
    if (inflates && !headers.has('accept-encoding') && !headers.has('range'))
      headers.append('accept-encoding', ACCEPTED_CODINGS);
    if (!headers.has('accept')) headers.append('accept', '*/*');
    if (!headers.has('user-agent')) headers.append('user-agent', 'ferrule');

    const { request, attempt, reply } = await this.#call(first, options, limits);
    const coding =
      inflates && reply.status !== 206 ? reply.headers.get('content-encoding') : undefined;
    const response = new ClientResponse({
      reply,
      url: request.url,
      redirected: request !== first,
      coding,
      limits,
      cancel: () => reply.body.state === 'arriving' && attempt.cancel(),
    });
    return { response, upgraded: reply.upgraded };
  }

  /** Runs a call under its signal and its total timeout, which both last until its body has ended. */
  #call(
    request: OutgoingRequest,
    { signal, redirect }: RequestOptions,
    limits: ClientLimits,
  ): Promise<Answer> {
    const cancellation = new Cancellation();
    const abort = (): void => cancellation.cancel(abortError(signal as AbortSignal));
    if (signal?.aborted) abort();
    const stopWatching = signal ? watchAbort(signal, abort) : undefined;
    const { timeoutMs } = limits;
    const timeOut = (): void =>
      cancellation.cancel(
        new FerruleError(
          'HTTP_TIMEOUT',
          `The request took more than ${timeoutMs} ms. The limit is timeoutMs.`,
        ),
      );
    const timer = timeoutMs === Infinity ? undefined : this.#clock.setTimer(timeoutMs, timeOut);
    const { cookies } = this.#options;
    const scope = {
      limits,
      cookies,
      cancellation,
      clock: this.#clock,
      connector: this.#connector,
      pools: this.#pools,
      needsHttp1: false,
      attemptCount: 0,
    };
    const answer = new Call(scope, this.#authenticators).run(
      request,
      redirect ?? this.#options.redirect ?? 'follow',
    );
    const onEnd = (): void => {
      timer?.cancel();
      stopWatching?.();
      request.body?.release();
      this.#calls.delete(cancellation);
    };
    this.#calls.set(
      cancellation,
      answer.then(({ attempt }) => attempt.finished.then(onEnd), onEnd),
    );
    return answer.catch((error: unknown) => Promise.reject(cancellation.reason ?? error));
  }
}

/** Sends a request that asks for another protocol. A 101 comes with the connection. */
export function requestUpgrade(
  client: HttpClient,
  url: string,
  options: RequestOptions,
): Promise<{ response: ClientResponse; upgraded: Connection | undefined }> {
  return client.send(url, options);
}

function closedError(): FerruleError {
  return new FerruleError('HTTP_CLIENT_CLOSED', 'The client has been closed. Make a new one.');
}
