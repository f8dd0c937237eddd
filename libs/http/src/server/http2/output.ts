import { Queue } from '@ferrule/base/internal';
import type { Connection } from '@ferrule/net';
import {
  encodeFrame,
  ERROR_NAMES,
  FIRST_WINDOW_BYTES,
  FLAG,
  FRAME,
  Http2Violation,
  MAX_PAYLOAD_BYTES,
  MAX_WINDOW_BYTES,
  uint32s,
  type ErrorName,
} from '../../codec/http2/frames.js';
import { HpackEncoder } from '../../codec/http2/hpack-encoder.js';

/** The part of a response that has not left, and what its client allows of that. */
export interface Outflow {
  readonly id: number;
  windowBytes: number;
  /** Made only for a body that has to wait. Its first piece has left up to `sentBytes`. */
  backlog: Queue<Buffer> | undefined;
  sentBytes: number;
  /** Set once the response has ended: its trailers, of which there may be none. */
  trailers: readonly string[] | undefined;
  /** A frame of the backlog has left. */
  onProgress(): void;
  /** The last frame has left. */
  onSent(): void;
}

// Bodies stop at the connection's high mark, so only a client that reads nothing gets this far.
const MAX_UNREAD_BYTES = 1024 * 1024;
const NOTHING = Buffer.alloc(0);

/** Sends a connection's frames. Bodies that have to wait take turns, a frame at a time. */
export class Http2Output {
  /** What the client allows each new stream. */
  firstWindowBytes = FIRST_WINDOW_BYTES;
  /** Those with a response's fields or data. */
  answerFrames = 0;
  readonly hpack = new HpackEncoder();
  readonly #connection: Connection<unknown, Buffer>;
  /** They have room in their own window, and wait for the connection. */
  readonly #waiting = new Set<Outflow>();
  #windowBytes = FIRST_WINDOW_BYTES;
  #state: 'free' | 'backed-up' | 'not-reading' = 'free';

  constructor(connection: Connection<unknown, Buffer>) {
    this.#connection = connection;
  }

  send(type: number, flags: number, id: number, payload: ArrayLike<number> = NOTHING): void {
    if (this.#connection.send(encodeFrame(type, flags, id, payload))) return;
    if (this.#state === 'free') this.#state = 'backed-up';
    if (this.#connection.bufferedBytes <= MAX_UNREAD_BYTES) return;
    this.#state = 'not-reading';
    this.#connection.pause();
  }

  sendFields(id: number, fields: readonly string[], isLast: boolean): void {
    let block = this.hpack.encode(fields);
    let type: number = FRAME.headers;
    let flags: number = isLast ? FLAG.endStream : 0;
    for (; block.length > MAX_PAYLOAD_BYTES; block = block.slice(MAX_PAYLOAD_BYTES)) {
      this.send(type, flags, id, block.slice(0, MAX_PAYLOAD_BYTES));
      [type, flags] = [FRAME.continuation, 0];
    }
    this.answerFrames++;
    this.send(type, flags | FLAG.endHeaders, id, block);
  }

  sendReset(id: number, error: ErrorName): void {
    this.send(FRAME.reset, 0, id, uint32s(ERROR_NAMES.indexOf(error)));
  }

  /** Sends as much as the windows allow, and then the end, if the stream has one by now. */
  sendBody(stream: Outflow, bytes: Buffer): void {
    if (!stream.backlog?.length && bytes.length <= this.#roomFor(stream))
      return this.#sendData(stream, bytes, true);
    if (bytes.length > 0) (stream.backlog ??= new Queue()).push(bytes);
    this.flush(stream);
  }

  /** Call it when a stream's window has grown. */
  flush(stream: Outflow): void {
    while (this.#sendNext(stream));
    if (stream.backlog?.length && stream.windowBytes > 0) this.#waiting.add(stream);
  }

  forget(stream: Outflow): void {
    stream.backlog = undefined;
    this.#waiting.delete(stream);
  }

  growWindow(bytes: number): void {
    if ((this.#windowBytes += bytes) > MAX_WINDOW_BYTES)
      throw new Http2Violation('flow-control-error', 'The window has grown too large.');
    this.#serveWaiting();
  }

  onDrain(): void {
    const wasPaused = this.#state === 'not-reading';
    this.#state = 'free';
    this.#serveWaiting();
    if (wasPaused) this.#connection.resume();
  }

  #serveWaiting(): void {
    // What is added again comes again in this loop, after the others.
    for (const stream of this.#waiting) {
      if (this.#state !== 'free' || this.#windowBytes <= 0) return;
      this.#waiting.delete(stream);
      if (this.#sendNext(stream)) this.#waiting.add(stream);
    }
  }

  #roomFor({ windowBytes }: Outflow): number {
    if (this.#state !== 'free') return 0;
    return Math.max(0, Math.min(windowBytes, this.#windowBytes, MAX_PAYLOAD_BYTES));
  }

  /** Returns false if there is nothing to send, or no room for it. */
  #sendNext(stream: Outflow): boolean {
    const { backlog, sentBytes } = stream;
    const piece = backlog?.peek();
    const room = this.#roomFor(stream);
    if (!backlog || !piece || room === 0) return false;
    stream.sentBytes = sentBytes + room < piece.length ? sentBytes + room : 0;
    if (stream.sentBytes === 0) backlog.shift();
    this.#sendData(stream, piece.subarray(sentBytes, sentBytes + room), backlog.length === 0);
    stream.onProgress();
    return true;
  }

  #sendData(stream: Outflow, bytes: Buffer, isAll: boolean): void {
    const { id } = stream;
    const trailers = isAll ? stream.trailers : undefined;
    const isLast = trailers?.length === 0;
    stream.windowBytes -= bytes.length;
    this.#windowBytes -= bytes.length;
    this.answerFrames++;
    if (bytes.length > 0 || isLast) this.send(FRAME.data, isLast ? FLAG.endStream : 0, id, bytes);
    if (trailers?.length) this.sendFields(id, trailers, true);
    if (trailers) stream.onSent();
  }
}
