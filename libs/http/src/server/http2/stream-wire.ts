import { FerruleError, type Clock } from '@ferrule/base';
import type { Queue } from '@ferrule/base/internal';
import type { ConnectionInfo } from '@ferrule/net';
import { closedError } from '@ferrule/net/internal';
import { errorBody, JSON_TYPE } from '../../body/content.js';
import { hasToken } from '../../codec/grammar.js';
import type { ErrorName } from '../../codec/http2/frames.js';
import type { FieldBlock } from '../../codec/http2/hpack-decoder.js';
import type { RequestHead } from '../../codec/request-head.js';
import { HttpError } from '../../error.js';
import type { HttpHeaders } from '../../headers.js';
import { Exchange } from '../exchange.js';
import type { Wire } from '../wire.js';
import { Inflow } from './inflow.js';
import type { Outflow } from './output.js';
import { headFields, withAllowed } from './response-fields.js';
import type { Http2Session } from './session.js';
import { readFields, readStreamHead } from './stream-head.js';

const NOTHING = Buffer.alloc(0);

/** One stream: brings its request to an exchange, and the response back. */
export class StreamWire implements Wire, Outflow {
  readonly id: number;
  windowBytes: number;
  backlog: Queue<Buffer> | undefined;
  sentBytes = 0;
  trailers: readonly string[] | undefined;
  /** Since when the rest of a response that has ended here has not moved, by the monotonic clock. */
  stalledAt: number | undefined;
  readonly #session: Http2Session;
  #exchange: Exchange | undefined;
  #inflow: Inflow | undefined;
  #room: { resolve(): void; reject(error: Error): void } | undefined;
  /** Once the client has ended its side, only the response is `answering`. */
  #state: 'open' | 'answering' | 'closed' = 'open';

  constructor(session: Http2Session, id: number) {
    this.id = id;
    this.windowBytes = session.output.firstWindowBytes;
    this.#session = session;
  }

  get info(): ConnectionInfo {
    return this.#session.connection.info;
  }

  get clock(): Clock {
    return this.#session.connection.clock;
  }

  get isShuttingDown(): boolean {
    return this.#session.connection.isShuttingDown;
  }

  run(block: FieldBlock, isLast: boolean): void {
    const session = this.#session;
    if (isLast) this.#state = 'answering';
    let head: RequestHead;
    try {
      head = readStreamHead(block, !isLast, session.server.limits);
    } catch (error) {
      if (!(error instanceof HttpError)) throw error;
      return this.#refuse(error, block);
    }
    if (!isLast) this.#inflow = new Inflow(session, this.id, head);
    this.#exchange = new Exchange(session.server, this, head, this.#inflow?.body);
    this.#exchange.run();
  }

  /** Gives the error with which to reset the stream, if the client may not send this. */
  onData(bytes: Buffer, windowBytes: number, isLast: boolean): ErrorName | undefined {
    if (this.#state !== 'open') return 'stream-closed';
    if (this.#inflow && !this.#inflow.receive(bytes, windowBytes)) return 'protocol-error';
    return isLast ? this.#endRequest(undefined) : undefined;
  }

  /** As `onData`. */
  onTrailers(block: FieldBlock, isLast: boolean): ErrorName | undefined {
    if (this.#state !== 'open') return 'stream-closed';
    try {
      return isLast
        ? this.#endRequest(readFields(block, 0, this.#session.server.limits))
        : 'protocol-error';
    } catch (error) {
      if (!(error instanceof HttpError)) throw error;
      return 'protocol-error';
    }
  }

  onShutdown(): void {
    this.#exchange?.onShutdown?.();
  }

  onProgress(): void {
    if (this.stalledAt !== undefined) this.stalledAt = this.clock.monotonic();
    if (!this.backlog?.length) this.#room?.resolve();
  }

  onSent(): void {
    // RFC 9113, 8.1: tells a client that still sends that it has all of its answer.
    if (this.#state === 'open') this.#session.output.sendReset(this.id, 'no-error');
    this.#state = 'closed';
    this.#session.remove(this);
  }

  /** The stream was reset by either side, or its connection has closed. */
  lose(): void {
    if (this.#state === 'closed') return;
    this.#state = 'closed';
    this.#session.remove(this);
    this.#room?.reject(closedError());
    this.#inflow?.body.fail(new HttpError(400, 'The stream was reset before the body ended.'));
    if (!this.trailers) this.#exchange?.lose();
  }

  canSendTrailers(): boolean {
    return true;
  }

  send(
    status: number,
    headers: HttpHeaders | undefined,
    type: string | undefined,
    length: number | undefined,
    body: string | Buffer,
    trailers?: HttpHeaders,
  ): void {
    const isWhole = body.length === 0 && !trailers;
    this.#sendHead(status, headers, type, length, isWhole);
    if (!isWhole) return this.end(trailers, typeof body === 'string' ? Buffer.from(body) : body);
    if (this.#state === 'closed') return;
    this.#skipRestOfRequest();
    this.onSent();
  }

  start(
    status: number,
    headers: HttpHeaders | undefined,
    type: string | undefined,
    length: number | undefined,
  ): void {
    this.#sendHead(status, headers, type, length, false);
  }

  write(bytes: Buffer): boolean {
    if (this.#state === 'closed') return false;
    this.#session.output.sendBody(this, bytes);
    return !this.backlog?.length;
  }

  drained(): Promise<void> {
    if (this.#state === 'closed') return Promise.reject(closedError());
    if (!this.backlog?.length) return Promise.resolve();
    return new Promise((resolve, reject) => (this.#room = { resolve, reject }));
  }

  end(trailers: HttpHeaders | undefined, rest: Buffer = NOTHING): void {
    if (this.#state === 'closed') return;
    this.trailers = withAllowed([], trailers);
    this.#skipRestOfRequest();
    this.#session.output.sendBody(this, rest);
    if (this.backlog?.length) this.#session.watchForStall(this);
  }

  cut(error: Error): void {
    if (this.#state === 'closed') return;
    this.#session.report(error);
    this.#session.output.sendReset(this.id, 'internal-error');
    this.lose();
  }

  switchProtocols(): never {
    throw new FerruleError('HTTP_INVALID_STATUS', 'HTTP/2 has no status 101.');
  }

  #sendHead(
    status: number,
    headers: HttpHeaders | undefined,
    type: string | undefined,
    length: number | undefined,
    isLast: boolean,
  ): void {
    if (this.#state === 'closed') return;
    if (hasToken(headers?.get('connection'), 'close')) this.#session.goAway();
    const fields = headFields(status, headers, type, length, this.clock.now());
    this.#session.output.sendFields(this.id, fields, isLast);
  }

  #endRequest(trailers: string[] | undefined): ErrorName | undefined {
    if (this.#inflow && !this.#inflow.end(trailers)) return 'protocol-error';
    this.#state = 'answering';
    return undefined;
  }

  #skipRestOfRequest(): void {
    if (this.#state === 'open') this.#inflow?.body.skipRest();
  }

  #refuse(error: HttpError, { fields }: FieldBlock): void {
    this.#session.report(error);
    const body = Buffer.from(errorBody(error));
    const isForHead = fields[fields.indexOf(':method') + 1] === 'HEAD';
    this.send(error.status, undefined, JSON_TYPE, body.length, isForHead ? '' : body);
  }
}
