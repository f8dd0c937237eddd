import { FerruleError, type Logger } from '@ferrule/base';
import { isPromiseLike, toError } from '@ferrule/base/internal';
import type { Connection } from '@ferrule/net';
import type { RequestHead } from '../codec/request-head.js';
import { HttpError } from '../error.js';
import type { ExchangeControl, Upgraded } from './control.js';
import { HttpRequest } from './request.js';
import type { RequestBody } from './request-body.js';
import { HttpResponse } from './response.js';
import { BYTES, TEXT, toBody, toBuffer, type ResponseBody } from './response-body.js';
import { ResponseWriter } from './response-writer.js';
import type { HttpSession } from './session.js';

// A longer body leaves in slices, so that it never nears the connection's cap.
const SLICE_BYTES = 256 * 1024;
// They describe the body that an error takes the place of.
const BODY_HEADERS = [
  'content-type',
  'content-length',
  'content-encoding',
  'content-disposition',
  'etag',
  'last-modified',
];

/** One request on its way to a response. It stays synchronous for as long as its handlers do. */
export class Exchange implements ExchangeControl {
  readonly session: HttpSession;
  readonly head: RequestHead;
  readonly body: RequestBody | undefined;
  readonly request: HttpRequest;
  readonly response: HttpResponse;
  readonly #writer: ResponseWriter;
  #isOver = false;
  #aborter: AbortController | undefined;
  #hooks: (() => Promise<void>)[] | undefined;
  /** Pending while the hooks run, when a write has asked for the head to leave. */
  #committing: Promise<void> | undefined;
  #releaseStream: (() => void) | undefined;
  #takeOver: ((connection: Connection) => Upgraded) | undefined;
  #upgraded: Upgraded | ((upgraded: Upgraded) => void)[] | undefined;

  constructor(session: HttpSession, head: RequestHead, body: RequestBody | undefined) {
    this.session = session;
    this.head = head;
    this.body = body;
    this.request = new HttpRequest(this);
    this.response = new HttpResponse(this);
    this.#writer = new ResponseWriter(session, head);
  }

  get log(): Logger {
    return this.session.server.log;
  }

  get signal(): AbortSignal {
    return (this.#aborter ??= new AbortController()).signal;
  }

  get isCommitted(): boolean {
    return this.#writer.hasStarted || this.#isOver;
  }

  get canUpgrade(): boolean {
    return this.head.wantsUpgrade;
  }

  run(): void {
    try {
      const result = this.session.server.router.handle(this.request, this.response);
      if (!isPromiseLike(result)) return this.#respond(result);
      Promise.resolve(result)
        .then((settled) => this.#respond(settled))
        .catch((thrown) => this.#fail(thrown));
    } catch (thrown) {
      this.#fail(thrown);
    }
  }

  async write(
    chunk: unknown,
    type: string = typeof chunk === 'string' ? TEXT : BYTES,
  ): Promise<void> {
    const bytes = toBuffer(chunk);
    if (this.#hooks) this.#committing ??= this.#runHooks();
    if (this.#committing) await this.#committing;
    if (this.#isOver) {
      throw new FerruleError(
        'HTTP_RESPONSE_ENDED',
        'The response has ended, or its client has gone.',
      );
    }
    if (!this.#writer.hasStarted) {
      if (this.body) this.body.mayAskToContinue = false;
      this.#writer.start(this.response.status, this.response.fields, type);
    }
    if (!this.#writer.write(bytes)) await this.#writer.drained();
  }

  beforeCommit(hook: () => Promise<void>): void {
    (this.#hooks ??= []).push(hook);
  }

  upgradeWith(takeOver: (connection: Connection) => Upgraded): void {
    this.#takeOver = takeOver;
  }

  whenUpgraded(callback: (upgraded: Upgraded) => void): void {
    this.#upgraded ??= [];
    if (Array.isArray(this.#upgraded)) this.#upgraded.push(callback);
    else callback(this.#upgraded);
  }

  abort(): void {
    this.#aborter ??= new AbortController();
    this.#aborter.abort(new FerruleError('HTTP_CLIENT_GONE', 'The client has gone.'));
  }

  /** The connection has closed. */
  lose(): void {
    this.#isOver = true;
    this.abort();
    this.#releaseStream?.();
  }

  /** The request turned out to be malformed, whatever its handler makes of it. */
  refuse(error: HttpError): void {
    this.#hooks = undefined;
    this.#fail(error);
    this.lose();
  }

  #respond(result: unknown): void {
    const body = toBody(result, this.response);
    const isShort = !body.stream && body.whole.length <= SLICE_BYTES;
    if (isShort && !this.#hooks && !this.#writer.hasStarted) this.#sendWhole(body.whole, body.type);
    else this.#respondInSteps(body).catch((thrown) => this.#fail(thrown));
  }

  async #respondInSteps(body: ResponseBody): Promise<void> {
    if (body.stream) await this.#pump(body.stream);
    if (this.#hooks) await (this.#committing ??= this.#runHooks());
    if (!body.stream && !this.#writer.hasStarted && body.whole.length <= SLICE_BYTES) {
      return this.#sendWhole(body.whole, body.type);
    }
    if (!body.stream && body.whole.length > 0) {
      const bytes = toBuffer(body.whole);
      if (!this.#writer.hasStarted) this.response.headers.set('content-length', bytes.length);
      await this.#writeInSlices(bytes, body.type);
    }
    if (!this.#writer.hasStarted) return this.#sendWhole('', undefined);
    if (this.#isOver) return;
    this.#writer.end();
    this.#isOver = true;
  }

  async #pump(stream: AsyncIterable<unknown>): Promise<void> {
    // A Node stream that is waiting for data would otherwise outlive its client.
    this.#releaseStream = () => (stream as { destroy?(): void }).destroy?.();
    if (this.#isOver) this.#releaseStream();
    for await (const chunk of stream) {
      await this.#writeInSlices(toBuffer(chunk), typeof chunk === 'string' ? TEXT : BYTES);
      if (!this.#writer.takesBody) break;
    }
  }

  async #writeInSlices(bytes: Buffer, type: string | undefined): Promise<void> {
    let offset = 0;
    do await this.write(bytes.subarray(offset, (offset += SLICE_BYTES)), type);
    while (offset < bytes.length);
  }

  #sendWhole(body: string | Buffer, type: string | undefined): void {
    if (this.#isOver) return;
    const { status, fields } = this.response;
    if (status === 101 && this.#takeOver) return this.#switchProtocols(this.#takeOver);
    this.#writer.sendWhole(status, fields, type, body);
    this.#isOver = true;
  }

  #switchProtocols(takeOver: (connection: Connection) => Upgraded): void {
    this.#writer.sendSwitch(this.response.headers);
    const connection = this.session.detach();
    connection.listen({ onClose: () => this.lose() });
    const waiting = Array.isArray(this.#upgraded) ? this.#upgraded : [];
    const upgraded = (this.#upgraded = takeOver(connection));
    this.#isOver = true;
    for (const callback of waiting) callback(upgraded);
  }

  async #runHooks(): Promise<void> {
    for (let hook; (hook = this.#hooks?.shift());) await hook();
  }

  #fail(thrown: unknown): void {
    const error = this.#report(thrown);
    if (this.#isOver) return;
    if (this.#writer.hasStarted) {
      // Half a response cannot be taken back; the cut tells the client that it is not whole.
      this.#isOver = true;
      return this.session.connection.destroy(error);
    }
    if (this.#hooks?.length && !this.#committing) {
      this.#committing = this.#runHooks();
      this.#committing.then(
        () => this.#sendError(error),
        (failure) => this.#fail(failure),
      );
    } else this.#sendError(error);
  }

  #sendError(error: HttpError): void {
    if (this.isCommitted) return;
    for (const name of BODY_HEADERS) this.response.fields?.delete(name);
    this.#isOver = true;
    this.#writer.sendError(error, this.response.fields);
  }

  /** Logs a failure, and returns what the client may know of it. */
  #report(thrown: unknown): HttpError {
    const { method, path } = this.request;
    const isAnswer =
      thrown instanceof HttpError &&
      thrown.status >= 200 &&
      thrown.status <= 599 &&
      Number.isInteger(thrown.status);
    const isFromLeaving = this.#aborter?.signal.aborted && thrown instanceof FerruleError;
    const isRoutine = isFromLeaving || (isAnswer && thrown.status < 500);
    this.log[isRoutine ? 'debug' : 'error'](
      { err: toError(thrown), method, path },
      'a request failed',
    );
    return isAnswer ? thrown : new HttpError(500, undefined, { cause: thrown });
  }
}
