import type { IncomingHttpHeaders, ServerHttp2Stream } from 'node:http2';
import { FerruleError, type Clock } from '@ferrule/base';
import type { ConnectionInfo } from '@ferrule/net';
import { errorBody, JSON_TYPE } from '../../body/content.js';
import { hasToken } from '../../codec/grammar.js';
import type { RequestHead } from '../../codec/request-head.js';
import { HttpError } from '../../error.js';
import type { HttpHeaders } from '../../headers.js';
import { drained } from '../../http2/drained.js';
import { toFieldObject, type FieldObject } from '../../http2/fields.js';
import { NO_ERROR } from '../../http2/node-http2.js';
import { Exchange } from '../exchange.js';
import { RequestBody } from '../request/request-body.js';
import type { Wire } from '../wire.js';
import type { Http2Session } from './session.js';
import { readStreamHead } from './stream-head.js';

const NOTHING = Buffer.alloc(0);

/** One stream: brings its request to an exchange, and the response back. */
export class StreamWire implements Wire {
  /** When the last of the response was handed to the stream, by the monotonic clock. */
  endedAt: number | undefined;
  readonly #session: Http2Session;
  readonly #stream: ServerHttp2Stream;
  #exchange: Exchange | undefined;
  #isReceiving: boolean;
  #isForHead = false;

  constructor(session: Http2Session, stream: ServerHttp2Stream) {
    this.#session = session;
    this.#stream = stream;
    this.#isReceiving = !stream.endAfterHeaders;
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

  run(pseudo: IncomingHttpHeaders, raw: readonly string[]): void {
    const { server } = this.#session;
    this.#isForHead = pseudo[':method'] === 'HEAD';
    let head: RequestHead;
    try {
      head = readStreamHead(pseudo, raw, this.#isReceiving, server.limits);
    } catch (error) {
      if (!(error instanceof HttpError)) throw error;
      return this.#refuse(error);
    }
    const body = head.bodyLength === 0 ? undefined : this.#receiveBody(head);
    this.#exchange = new Exchange(server, this, head, body);
    this.#exchange.run();
  }

  onShutdown(): void {
    this.#exchange?.onShutdown?.();
  }

  /** The stream has closed before its response had ended. */
  lose(): void {
    this.#exchange?.body?.fail(new HttpError(400, 'The stream was reset before the body ended.'));
    this.#exchange?.lose();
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
  ): void {
    if (this.#isClosed) return;
    const fields = this.#toFields(status, headers, type, length);
    if (body.length === 0 || this.#isForHead) this.#stream.respond(fields, { endStream: true });
    else {
      this.#stream.respond(fields);
      this.#stream.end(body);
    }
    this.#onEnded();
  }

  start(
    status: number,
    headers: HttpHeaders | undefined,
    type: string | undefined,
    length: number | undefined,
  ): void {
    if (this.#isClosed) return;
    // A handler may think of trailers only after the head has left.
    this.#stream.respond(this.#toFields(status, headers, type, length), { waitForTrailers: true });
  }

  write(bytes: Buffer): boolean {
    this.#session.onOutput();
    return !this.#isClosed && this.#stream.write(bytes);
  }

  drained(): Promise<void> {
    return drained(this.#stream);
  }

  end(trailers: HttpHeaders | undefined): void {
    if (this.#isClosed) return;
    this.#stream.on('wantTrailers', () => {
      this.#stream.sendTrailers(toFieldObject(trailers));
      if (this.#isReceiving) setImmediate(() => this.#stopUpload());
    });
    this.#stream.end();
    this.#onEnded();
  }

  // Unlike `close`, this does not first mark the body as complete.
  cut(error: Error): void {
    this.#session.report(error);
    this.#stream.destroy(error);
  }

  switchProtocols(): never {
    throw new FerruleError('HTTP_INVALID_STATUS', 'HTTP/2 has no status 101.');
  }

  get #isClosed(): boolean {
    return this.#stream.closed || this.#stream.destroyed;
  }

  #receiveBody(head: RequestHead): RequestBody {
    const stream = this.#stream;
    const source = {
      clock: this.clock,
      pause: () => stream.pause(),
      resume: () => stream.resume(),
    };
    const body = new RequestBody(
      head,
      source,
      this.#session.server.limits.bodyIdleTimeoutMs,
      () => {
        if (!this.#isClosed) stream.additionalHeaders({ ':status': 100 });
      },
    );
    let trailers: string[] | undefined;
    stream
      .on('data', (bytes: Buffer) => body.receive({ kind: 'body', bytes, isLast: false }))
      .on('trailers', (_: unknown, __: unknown, raw?: string[]) => (trailers = raw))
      .on('end', () => {
        // Node also ends the input of a stream that was reset.
        if (this.#isClosed) return;
        this.#isReceiving = false;
        body.receive({ kind: 'body', bytes: NOTHING, isLast: true, trailers });
      });
    return body;
  }

  #toFields(
    status: number,
    headers: HttpHeaders | undefined,
    type: string | undefined,
    length: number | undefined,
  ): FieldObject {
    const fields = toFieldObject(headers);
    fields[':status'] = status;
    if (type !== undefined) fields['content-type'] ??= type;
    if (length !== undefined) fields['content-length'] = length;
    if (hasToken(headers?.get('connection'), 'close')) this.#session.goAway();
    this.#session.onOutput();
    return fields;
  }

  #onEnded(): void {
    this.endedAt = this.clock.monotonic();
    this.#session.onResponseEnd();
    if (!this.#isReceiving) return;
    this.#exchange?.body?.skipRest();
    const stopSoon = (): unknown => setImmediate(() => this.#stopUpload());
    this.#stream.on('finish', stopSoon).on('data', stopSoon).resume();
  }

  /** RFC 9113, 8.1: tells a client that still sends that it has all of its answer. */
  #stopUpload(): void {
    // Any earlier, the reset would overtake the response.
    if (this.#stream.state.localClose) this.#stream.close(NO_ERROR);
  }

  #refuse(error: HttpError): void {
    this.#session.report(error);
    const body = Buffer.from(errorBody(error));
    this.send(error.status, undefined, JSON_TYPE, body.length, body);
  }
}
