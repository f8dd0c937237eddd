import { AsyncResource } from 'node:async_hooks';
import { FerruleError, type Clock, type Logger } from '@ferrule/base';
import {
  Deadline,
  operations,
  type CallDetails,
  type HttpServerDetails,
  type Operation,
  isDebugging,
  isPromiseLike,
  silentLogger,
  toError,
  underFlag,
} from '@ferrule/base/internal';
import type { RequestHead } from '../codec/request-head.js';
import { HttpError } from '../error.js';
import type { ExchangeControl } from './control.js';
import type { HttpLimits, ServerContext } from './options.js';
import type { RequestBody } from './request/request-body.js';
import { RequestContent } from './request/request-content.js';
import { chooseRequestId, REQUEST_ID } from './request/request-id.js';
import { HttpRequest } from './request/request.js';
import { ResponseOutput, type ChooseEncoder } from './response/output.js';
import { HttpResponse } from './response/response.js';
import { toBody } from './response/result.js';
import type { Route } from './routing/router.js';
import type { Upgrade, Upgraded, Wire } from './wire.js';

// What logs call a request whose client left before the answer.
const CLIENT_GONE = 499;

// The deadlines of one turn are started together, so in the async context of no request.
const outsideRequests = new AsyncResource('FerruleHttpDeadlines');
let awaitingDeadline: Exchange[] = [];

/** Most handlers that wait are done within the turn, and then never need a timer. */
function startDeadlineSoon(exchange: Exchange): void {
  if (awaitingDeadline.push(exchange) > 1) return;
  outsideRequests.runInAsyncScope(setImmediate, undefined, () => {
    const exchanges = awaitingDeadline;
    awaitingDeadline = [];
    for (const each of exchanges) each.renewDeadline();
  });
}

/** One request on its way to a response. It stays synchronous for as long as its handlers do. */
export class Exchange implements ExchangeControl {
  readonly server: ServerContext;
  readonly wire: Wire;
  readonly head: RequestHead;
  readonly body: RequestBody | undefined;
  readonly request: HttpRequest;
  readonly response: HttpResponse;
  readonly output: ResponseOutput;
  /** This and `route` are kept here, since a program may assign its own to the request. */
  readonly id: string | undefined;
  route: string | undefined;
  /** The async context that middleware has set, in which the rest of the exchange runs. */
  context: AsyncResource | undefined;
  /** The server's, unless the route has its own. */
  limits: HttpLimits;
  onShutdown: (() => void) | undefined;
  /** Only while someone wants to hear of the response. */
  readonly #startedAt: number | undefined;
  #operation: Operation<HttpServerDetails> | undefined;
  #content: RequestContent | undefined;
  #requestLog: Logger | undefined;
  #deadline: Deadline | undefined;
  #aborter: AbortController | undefined;
  #lastFailure: unknown = this;
  #upgrade: Upgrade | undefined;
  #upgraded: Upgraded | ((upgraded: Upgraded) => void)[] | undefined;

  constructor(server: ServerContext, wire: Wire, head: RequestHead, body: RequestBody | undefined) {
    this.server = server;
    this.wire = wire;
    this.head = head;
    this.body = body;
    this.limits = server.limits;
    this.#startedAt = server.accessLog || isDebugging(server.log) ? wire.clock.now() : undefined;
    this.request = new HttpRequest(this);
    this.response = new HttpResponse(this);
    this.output = new ResponseOutput(this);
    if (!server.options.requestId) return;
    this.id = this.request.id = chooseRequestId(this.request.headers.get(REQUEST_ID));
    this.response.headers.set(REQUEST_ID, this.id);
  }

  /** For Ferrule's own lines. */
  get log(): Logger {
    return this.id === undefined ? this.server.log : underFlag('http', this.requestLog);
  }

  /** For the program's lines. */
  get requestLog(): Logger {
    const { log = silentLogger } = this.server.options;
    if (this.id === undefined) return log;
    // JavaScript programs also pass `console`, which has no children.
    return (this.#requestLog ??= log.child?.({ requestId: this.id }) ?? log);
  }

  get content(): RequestContent {
    return (this.#content ??= new RequestContent(this));
  }

  get clock(): Clock {
    return this.wire.clock;
  }

  get signal(): AbortSignal {
    if (this.#aborter) return this.#aborter.signal;
    this.#aborter = new AbortController();
    if (this.#upgraded && !Array.isArray(this.#upgraded)) this.#abortWith(this.#upgraded);
    return this.#aborter.signal;
  }

  get canUpgrade(): boolean {
    return this.head.wantsUpgrade;
  }

  run(): void {
    if (!operations.httpServerRequest.isActive) return this.#run();
    const { method, path, scheme, version, remoteAddress, headers } = this.request;
    this.#operation = operations.httpServerRequest.start({
      method,
      path,
      scheme,
      version,
      remoteAddress,
      header: (name) => headers.get(name),
      route: undefined,
      status: undefined,
    });
    this.#operation.run(() => {
      this.keepContext();
      this.#run();
    });
  }

  #run(): void {
    try {
      const result = this.server.router.handle(this.request, this.response);
      if (!isPromiseLike(result)) this.#respond(result);
      else {
        Promise.resolve(result)
          .then((settled) => this.#respond(settled))
          .catch((thrown) => this.fail(thrown));
      }
    } catch (thrown) {
      this.fail(thrown);
    }
    if (!this.output.isCommitted) startDeadlineSoon(this);
  }

  follow({ path, limits }: Route): void {
    this.route = this.request.route = path;
    this.limits = limits;
  }

  /** Takes the present async context for the exchange's own. */
  keepContext(): AsyncResource {
    return (this.context = new AsyncResource('FerruleHttpRequest'));
  }

  renewDeadline(): void {
    if (this.output.isCommitted) return;
    (this.#deadline ??= new Deadline(this.clock, () => this.#onTimeout())).set(
      this.limits.requestTimeoutMs,
    );
  }

  beforeCommit(hook: () => Promise<void>): void {
    this.output.beforeCommit(hook);
  }

  allowSilentBody(): void {
    if (this.body) this.body.idleTimeoutMs = Infinity;
  }

  describeCall(call: CallDetails): void {
    if (this.#operation) this.#operation.details.call = call;
  }

  encodeWith(choose: ChooseEncoder | undefined): void {
    this.output.chooseEncoder = choose;
  }

  upgradeWith(upgrade: Upgrade): void {
    this.#upgrade = upgrade;
  }

  whenUpgraded(callback: (upgraded: Upgraded) => void): void {
    this.#upgraded ??= [];
    if (Array.isArray(this.#upgraded)) this.#upgraded.push(callback);
    else callback(this.#upgraded);
  }

  /** Returns false if no handler has asked for the connection. */
  switchProtocols(): boolean {
    if (!this.#upgrade) return false;
    const waiting = Array.isArray(this.#upgraded) ? this.#upgraded : [];
    const upgraded = this.wire.switchProtocols(this.response.headers, this.#upgrade);
    this.#upgraded = upgraded;
    if (this.#aborter) this.#abortWith(upgraded);
    for (const callback of waiting) callback(upgraded);
    return true;
  }

  /** The head of the response is about to leave. */
  onCommit(): void {
    this.#deadline?.cancel();
    if (this.body) this.body.mayAskToContinue = false;
  }

  /** Without a status, no response was started. With an error, it is not whole. */
  onResponseEnd(sentStatus: number | undefined, bodyBytes: number, error?: Error): void {
    if (this.#startedAt !== undefined)
      this.#logResponse(sentStatus ?? CLIENT_GONE, bodyBytes, this.#startedAt);
    if (!this.#operation) return;
    this.#operation.details.route = this.route;
    this.#operation.details.status = sentStatus;
    this.#operation.end(error);
  }

  #logResponse(status: number, bodyBytes: number, startedAt: number): void {
    const durationMs = Math.max(0, this.clock.now() - startedAt);
    this.server.accessLog?.(this.request, { status, bodyBytes, startedAt, durationMs });
    if (!isDebugging(this.server.log)) return;
    // Not the query, which may hold a token.
    const { info, remoteAddress, method, path } = this.request;
    const fields = {
      connection: info.id,
      remoteAddress,
      method,
      path,
      status,
      bodyBytes,
      durationMs,
    };
    this.log.debug(fields, 'answered a request');
  }

  abort(reason: Error = clientGone()): void {
    (this.#aborter ??= new AbortController()).abort(reason);
  }

  /** The connection or the stream has closed. */
  lose(): void {
    this.#inContext(() => {
      const error = clientGone();
      this.output.abandon(error);
      this.abort(error);
    });
  }

  /** Answers with this error at once, whatever the handler makes of the request. */
  refuse(error: HttpError): void {
    this.#inContext(() => {
      this.body?.fail(error);
      this.output.failNow(this.#report(error));
      this.abort(error);
    });
  }

  fail(thrown: unknown): void {
    this.#inContext(() => this.output.fail(this.#report(thrown)));
  }

  #inContext(work: () => void): void {
    if (this.context) this.context.runInAsyncScope(work);
    else work();
  }

  /** Only once the signal is asked for, or every socket would keep its whole request alive. */
  #abortWith({ signal }: Upgraded): void {
    if (signal.aborted) this.abort();
    else signal.addEventListener('abort', () => this.abort());
  }

  #respond(result: unknown): void {
    if (this.context) this.context.runInAsyncScope(this.#finish, this, result);
    else this.#finish(result);
  }

  #finish(result: unknown): void {
    this.output.finish(toBody(result, this.response))?.catch((thrown) => this.fail(thrown));
  }

  #onTimeout(): void {
    const within = `within ${this.limits.requestTimeoutMs} ms`;
    this.refuse(
      this.body?.isRead && this.body.state === 'arriving'
        ? new HttpError(408, `The body did not arrive ${within}.`)
        : new HttpError(503, `The request was not answered ${within}.`, {
            code: 'HTTP_HANDLER_TIMEOUT',
          }),
    );
  }

  /** Logs a failure once, and returns what the client may know of it. */
  #report(thrown: unknown): HttpError {
    const { method, path } = this.request;
    const isAnswer = thrown instanceof HttpError && /^[2-5]\d\d$/.test(String(thrown.status));
    const error = toError(thrown);
    const isFromLeaving =
      this.#aborter?.signal.aborted &&
      (error instanceof FerruleError || error.name === 'AbortError');
    const isRoutine = isFromLeaving || (isAnswer && thrown.status < 500);
    if (thrown !== this.#lastFailure) {
      const fields = { connection: this.wire.info.id, err: error, method, path };
      this.log[isRoutine ? 'debug' : 'error'](fields, 'a request failed');
    }
    this.#lastFailure = thrown;
    if (this.#operation && !isRoutine) this.#operation.error ??= error;
    return isAnswer ? thrown : new HttpError(500, undefined, { cause: thrown });
  }
}

function clientGone(): FerruleError {
  return new FerruleError('HTTP_CLIENT_GONE', 'The client has gone.');
}
