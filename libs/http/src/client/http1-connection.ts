import { openConnections, toError } from '@ferrule/base/internal';
import type { Codec, Connection, ConnectionListener } from '@ferrule/net';
import { FramedCodec } from '@ferrule/net/internal';
import type { BodySource } from '../body/incoming-body.js';
import { encodeChunk, lastChunk } from '../codec/chunked.js';
import {
  badResponse,
  ResponseDecoder,
  type ResponseEvent,
  type ResponseHead,
} from '../codec/response-decoder.js';
import { watchAbort } from './abort-watch.js';
import { Cancellation } from './cancellation.js';
import type { Carrier } from './carrier.js';
import type { OutgoingBody } from './outgoing-body.js';
import { encodeHead, type WireRequest } from './outgoing-request.js';
import {
  closedEarly,
  RoundTrip,
  type Reply,
  type TripHost,
  type TripOutcome,
} from './round-trip.js';
import { upload } from './upload.js';

/** A client's connection, which carries one request at a time. */
export class Http1Connection implements ConnectionListener<ResponseEvent>, Carrier, TripHost {
  readonly version = '1.1';
  readonly connection: Connection<ResponseEvent, Buffer>;
  /** Whom NTLM has begun to sign this connection in as. Nobody else may then use it. */
  identity: object | undefined;
  isSignedIn = false;
  finished: Promise<void> = Promise.resolve();
  /** How long the server said that it would keep the connection. */
  serverKeepAliveMs = Infinity;
  /** Called once, when the connection has closed or was handed to another protocol. */
  onGone: (() => void) | undefined;
  readonly #decoder: ResponseDecoder;
  readonly #codec: Codec<Buffer, ResponseEvent, Buffer>;
  readonly #stopListening: () => void;
  #state: 'open' | 'detached' | 'closed' = 'open';
  #trip: RoundTrip | undefined;
  #tripCount = 0;
  #onFinished: (() => void) | undefined;

  constructor(connection: Connection, maxHeadBytes: number) {
    this.#decoder = new ResponseDecoder(maxHeadBytes);
    this.#codec = new FramedCodec(this.#decoder);
    this.connection = connection.use(this.#codec);
    openConnections.httpClient++;
    this.#stopListening = this.connection.listen(this);
  }

  get source(): BodySource {
    return this.connection;
  }

  get isFree(): boolean {
    return this.#state === 'open' && !this.#trip;
  }

  get wasStale(): boolean {
    return this.#tripCount > 1 && !this.#decoder.hasInput;
  }

  exchange(
    request: WireRequest,
    idleTimeoutMs: number,
    cancellation: Cancellation,
  ): Promise<Reply> {
    const onCancel = (cancellation.onCancel = (reason: Error): void => this.destroy(reason));
    this.finished = new Promise((resolve) => {
      this.#onFinished = () => {
        if (cancellation.onCancel === onCancel) cancellation.onCancel = undefined;
        resolve();
      };
    });
    this.#tripCount++;
    this.#decoder.method = request.method;
    this.#decoder.hasInput = false;
    const trip = (this.#trip = new RoundTrip(this, request, idleTimeoutMs));
    if (cancellation.reason) onCancel(cancellation.reason);
    else if (this.#state !== 'open') trip.onEnd();
    return trip.reply;
  }

  /** An exchange that has no limit but the signal. */
  exchangeUntil(request: WireRequest, signal: AbortSignal | undefined): Promise<Reply> {
    const cancellation = new Cancellation();
    const cancel = (): void => cancellation.cancel(toError(signal?.reason));
    if (signal?.aborted) cancel();
    const reply = this.exchange(request, Infinity, cancellation);
    if (signal) void this.finished.then(watchAbort(signal, cancel));
    return reply;
  }

  destroy(error?: Error): void {
    this.#trip?.fail(error ?? closedEarly());
    this.#leave('broken');
  }

  sendHead(request: WireRequest): void {
    this.connection.send(encodeHead(request));
  }

  async sendBody(body: OutgoingBody, onProgress: () => void): Promise<void> {
    const { connection } = this;
    const isChunked = body.length === undefined;
    const write = (bytes: Buffer): Promise<void> | undefined => {
      const rooms = (isChunked ? encodeChunk(bytes) : [bytes]).map((each) => connection.send(each));
      return rooms.includes(false) ? connection.drained() : undefined;
    };
    await upload(body, write, onProgress);
    if (isChunked) connection.send(lastChunk(body.trailers?.()));
  }

  onData(event: ResponseEvent): void {
    if (!this.#trip) throw badResponse('It came without a request.');
    if (event.kind === 'head') this.#trip.onHead(event);
    else this.#trip.onBody(event);
  }

  onEnd(): void {
    this.#trip?.onEnd();
    this.destroy();
  }

  onClose(error?: Error): void {
    if (error) this.destroy(error);
    else this.onEnd();
  }

  detach(): Connection {
    if (this.#state === 'open') openConnections.httpClient--;
    this.#state = 'detached';
    this.#stopListening();
    this.onGone?.();
    return this.connection.remove(this.#codec);
  }

  onTripEnd(outcome: TripOutcome, head: ResponseHead | undefined): void {
    this.#trip = undefined;
    const seconds = /\btimeout=(\d+)/i.exec(head?.headers.get('keep-alive') ?? '')?.[1];
    if (seconds !== undefined) this.serverKeepAliveMs = 1000 * Number(seconds);
    if (outcome !== 'reusable') this.#leave(outcome);
    this.#onFinished?.();
  }

  #leave(outcome: TripOutcome): void {
    if (this.#state !== 'open') return;
    this.#state = 'closed';
    openConnections.httpClient--;
    // The end of an upload that the server agreed to early may still be waiting to leave.
    if (outcome === 'complete' && this.connection.bufferedBytes > 0) void this.connection.close();
    else this.connection.destroy();
    this.onGone?.();
  }
}
