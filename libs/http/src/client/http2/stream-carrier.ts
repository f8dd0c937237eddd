import type { ClientHttp2Stream, IncomingHttpHeaders, IncomingHttpStatusHeader } from 'node:http2';
import { STATUS_CODES } from 'node:http';
import { addAbortSignal } from 'node:stream';
import type { BodySource } from '../../body/incoming-body.js';
import { badResponse } from '../../codec/response-decoder.js';
import { isBodiless } from '../../codec/response-head.js';
import { HttpHeaders } from '../../headers.js';
import { drained } from './drained.js';
import { toFieldObject, withoutPseudoFields, type FieldObject } from './fields.js';
import type { Cancellation } from '../cancellation.js';
import type { Carrier } from '../carrier.js';
import type { OutgoingBody } from '../outgoing-body.js';
import { lengthToState, type WireRequest } from '../outgoing-request.js';
import {
  closedEarly,
  RoundTrip,
  type Reply,
  type TripHost,
  type TripOutcome,
} from '../round-trip.js';
import { upload } from '../upload.js';
import type { Http2Connection } from './http2-connection.js';
import { streamFailure, unsent } from './stream-failure.js';

type ResponseFields = IncomingHttpHeaders & IncomingHttpStatusHeader;

const NOTHING = Buffer.alloc(0);
const ignore = (): void => {};

/** One request on an HTTP/2 connection, from the reserving of its stream to that stream's close. */
export class StreamCarrier implements Carrier, TripHost {
  readonly version = '2';
  readonly finished: Promise<void>;
  readonly source: BodySource;
  isFree = false;
  readonly #shared: Http2Connection;
  readonly #wasReused: boolean;
  #stream: ClientHttp2Stream | undefined;
  #trip: RoundTrip | undefined;
  #cancellation: Cancellation | undefined;
  #onFinished!: () => void;
  #isAnswered = false;
  #hasBody = true;
  /** By `content-length`, if the response states one. */
  #missingBytes = 0;
  #trailers: string[] | undefined;

  constructor(shared: Http2Connection) {
    this.#shared = shared;
    this.#wasReused = shared.hasServed;
    this.finished = new Promise((resolve) => (this.#onFinished = resolve));
    this.source = {
      clock: shared.connection.clock,
      pause: () => this.#stream?.pause(),
      resume: () => this.#stream?.resume(),
    };
  }

  get connection(): Carrier['connection'] {
    return this.#shared.connection;
  }

  get wasStale(): boolean {
    return this.#wasReused && !this.#isAnswered;
  }

  exchange(
    request: WireRequest,
    idleTimeoutMs: number,
    cancellation: Cancellation,
  ): Promise<Reply> {
    if (cancellation.reason) throw cancellation.reason;
    if (!this.#shared.takesStreams) throw unsent(this.#shared);
    this.#hasBody = request.method !== 'HEAD';
    this.#cancellation = cancellation;
    cancellation.onCancel = this.#onCancel;
    this.#trip = new RoundTrip(this, request, idleTimeoutMs);
    return this.#trip.reply;
  }

  destroy(error: Error = closedEarly()): void {
    if (this.#trip) this.#trip.fail(error);
    else this.onTripEnd();
  }

  /** Takes what has all arrived but is unread, which Node drops with the connection. */
  salvage(): void {
    const stream = this.#stream;
    if (!this.#isAnswered || !stream?.closed || stream.destroyed) return;
    while (stream.read() !== null);
    this.#onEnd(stream);
  }

  sendHead(request: WireRequest): void {
    const stream = this.#shared.session.request(toRequestFields(request), {
      endStream: !request.body,
    });
    const onHead = (fields: ResponseFields, _flags: number, raw: string[] = []): void =>
      this.#onHead(fields[':status'] ?? 0, raw);
    this.#stream = stream
      .on('headers', onHead)
      .on('response', onHead)
      .on('trailers', (_: unknown, __: unknown, raw?: string[]) => (this.#trailers = raw))
      // A stream that fails also closes.
      .on('error', ignore)
      .on('end', () => this.#onEnd(stream))
      .on('close', () => this.#onClose(stream));
  }

  async sendBody(body: OutgoingBody, onProgress: () => void): Promise<void> {
    const stream = this.#stream as ClientHttp2Stream;
    const write = (bytes: Buffer): Promise<void> | undefined =>
      !stream.writableEnded && stream.write(bytes) ? undefined : drained(stream);
    try {
      await upload(body, write, onProgress);
      stream.end();
    } catch (error) {
      // The close has a better reason, or none, if the server has answered and wants no more.
      if (!stream.closed && !stream.destroyed) throw error;
    }
  }

  detach(): never {
    throw badResponse('HTTP/2 has no status 101.');
  }

  onTripEnd(outcome?: TripOutcome): void {
    if (this.isFree) return;
    this.isFree = true;
    if (this.#cancellation?.onCancel === this.#onCancel) this.#cancellation.onCancel = undefined;
    this.#onFinished();
    const stream = this.#stream;
    if (!stream || stream.destroyed) return this.#shared.release(this);
    // Until it has closed, the server counts it against its limit.
    stream.once('close', () => this.#shared.release(this));
    // `close` would first end the body, and the server would take half of one for the whole.
    if (outcome === 'broken') addAbortSignal(AbortSignal.abort(), stream);
  }

  readonly #onCancel = (reason: Error): void => this.destroy(reason);

  #onHead(status: number, raw: string[]): void {
    if (this.isFree) return;
    if (status === 101) return this.destroy(badResponse('HTTP/2 has no status 101.'));
    this.#isAnswered ||= status >= 200;
    this.#shared.hasServed = true;
    const headers = new HttpHeaders(withoutPseudoFields(raw));
    if (this.#hasBody && !isBodiless(status))
      this.#missingBytes = Number(headers.get('content-length') ?? 0);
    this.#trip?.onHead({
      kind: 'head',
      status,
      statusText: STATUS_CODES[status] ?? '',
      headers,
      bodyLength: 'chunked',
      keepAlive: true,
    });
    // Not earlier, since Node tells of a head later than of the data that came with it.
    if (status >= 200) this.#stream?.on('data', (bytes: Buffer) => this.#onData(bytes));
  }

  #onData(bytes: Buffer): void {
    this.#missingBytes -= bytes.length;
    this.#trip?.onBody({ kind: 'body', bytes, isLast: false });
  }

  // Node also ends the input of a stream that was reset, or whose connection was lost.
  #onEnd(stream: ClientHttp2Stream): void {
    if (stream.rstCode || stream.destroyed || !this.#isAnswered || this.#missingBytes > 0)
      return this.#onClose(stream);
    this.#trip?.onBody({ kind: 'body', bytes: NOTHING, isLast: true, trailers: this.#trailers });
  }

  #onClose(stream: ClientHttp2Stream): void {
    if (!this.isFree)
      this.#trip?.onStreamClose(streamFailure(this.#shared, stream, this.#isAnswered));
  }
}

function toRequestFields(request: WireRequest): FieldObject {
  const { method, target, headers, scheme = 'http' } = request;
  const fields = toFieldObject(headers);
  fields[':method'] = method;
  fields[':scheme'] = scheme;
  fields[':authority'] = headers.get('host') as string;
  fields[':path'] = target;
  const length = lengthToState(request);
  // A server of gRPC would hand the length to its program as metadata, which may be passed on.
  const isGrpc = headers.get('content-type')?.startsWith('application/grpc');
  if (length !== undefined && !isGrpc) fields['content-length'] = length;
  return fields;
}
