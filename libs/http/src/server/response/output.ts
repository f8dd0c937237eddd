import { encodeText } from '../../body/charset.js';
import { BYTES, errorBody, JSON_TYPE, lengthMismatch, TEXT, toBuffer } from '../../body/content.js';
import { claimNodeStream } from '../../body/node-stream.js';
import { checkStatus, isBodiless } from '../../codec/response-head.js';
import type { HttpError } from '../../error.js';
import type { Exchange } from '../exchange.js';
import { BodySender, endedError, type BodyEncoder } from './body-sender.js';
import { isRecord, JSON_LINES, toJsonLine, type ResponseBody } from './result.js';
import { WriteBuffer } from './write-buffer.js';

/** Asked once, before the head leaves. It may change the headers. */
export type ChooseEncoder = (
  type: string | undefined,
  length: number | undefined,
) => BodyEncoder | undefined;

// A body up to this length is given to the engine in one piece.
const MAX_WHOLE_BYTES = 256 * 1024;
// They describe the body that an error takes the place of.
const BODY_HEADERS = [
  'content-type',
  'content-length',
  'content-encoding',
  'content-disposition',
  'etag',
  'last-modified',
];

/** Takes one response from its handler to the engine: buffers it, commits it and ends it. */
export class ResponseOutput {
  chooseEncoder: ChooseEncoder | undefined;
  readonly #exchange: Exchange;
  /** `failing` waits for the hooks before it sends an error; `bodiless` has ended before its handler. */
  #state: 'open' | 'failing' | 'streaming' | 'bodiless' | 'ended' = 'open';
  #buffer: WriteBuffer | undefined;
  #sender: BodySender | undefined;
  #sentStatus: number | undefined;
  #hooks: (() => Promise<void>)[] | undefined;
  #runningHooks: Promise<void> | undefined;
  #flushing: Promise<void> | undefined;
  #scheduledFlush: NodeJS.Immediate | undefined;
  #onEnded: (() => void)[] | undefined;

  constructor(exchange: Exchange) {
    this.#exchange = exchange;
  }

  get isCommitted(): boolean {
    return this.#state !== 'open' && this.#state !== 'failing';
  }

  get canReset(): boolean {
    return this.#state === 'open' && !this.#flushing;
  }

  get buffer(): WriteBuffer {
    return (this.#buffer ??= new WriteBuffer());
  }

  beforeCommit(hook: () => Promise<void>): void {
    (this.#hooks ??= []).push(hook);
  }

  /** Calls back once nothing more will be sent, however that comes about. */
  whenEnded(callback: () => void): void {
    if (this.#state === 'bodiless' || this.#state === 'ended') callback();
    else (this.#onEnded ??= []).push(callback);
  }

  /** A result that is a Node stream closes with the response, whether or not it becomes the body. */
  claim(result: unknown): void {
    const stream = claimNodeStream(result);
    if (stream) this.whenEnded(() => stream.destroy());
  }

  discard(): void {
    this.#buffer?.clear();
    this.#cancelFlush();
  }

  async write(
    chunk: unknown,
    type: string = typeof chunk === 'string' ? TEXT : BYTES,
  ): Promise<void> {
    if (this.#state === 'bodiless') return;
    this.#checkWritable();
    try {
      this.#hold(chunk, type);
    } catch (thrown) {
      // A write that nobody awaits must not leave a gap in the body.
      this.#exchange.fail(thrown);
      throw thrown;
    }
    if (this.buffer.length >= this.buffer.capacity) return this.flush();
    if (this.buffer.chosenBytes === undefined) this.flushSoon();
  }

  flush(): Promise<void> {
    return (this.#flushing ??= this.#sendBuffer());
  }

  flushSoon(): void {
    this.#scheduledFlush ??= setImmediate(() => {
      this.#scheduledFlush = undefined;
      this.flush().catch(() => {});
    });
  }

  /** Ends the response with a handler's result. Gives a promise unless that was done at once. */
  finish(body: ResponseBody): Promise<void> | undefined {
    if (body.stream) return this.#finishStream(body.stream, body.hasHead);
    const isPlain = !this.#buffer && !this.#flushing && !this.#hooks && !this.chooseEncoder;
    const { response, wire } = this.#exchange;
    const needsChunks = response.trailerFields && !wire.canSendTrailers(0);
    if (!isPlain || needsChunks || body.whole.length > MAX_WHOLE_BYTES)
      return this.#finishInSteps(body.whole, body.type);
    const { charset } = response;
    const isRecoded =
      charset !== undefined && charset !== 'utf-8' && typeof body.whole === 'string';
    if (this.#state === 'open')
      this.#sendWhole(isRecoded ? this.#toBytes(body.whole) : body.whole, body.type);
    return undefined;
  }

  fail(error: HttpError): void {
    if (this.#state !== 'open' || !this.#hooks) return this.failNow(error);
    this.#state = 'failing';
    this.#runHooks().then(
      () => this.failNow(error),
      (thrown) => this.#exchange.fail(thrown),
    );
  }

  failNow(error: HttpError): void {
    const { response, wire } = this.#exchange;
    if (this.#state === 'streaming') {
      this.#end('ended', undefined, error);
      wire.cut(error);
    } else if (!this.isCommitted) {
      for (const name of BODY_HEADERS) response.fields?.delete(name);
      response.status = error.status;
      this.#sendWhole(errorBody(error), JSON_TYPE);
    }
  }

  /** The connection has closed, or without an error belongs to another protocol. */
  abandon(error?: Error): void {
    if (this.#state === 'bodiless' || this.#state === 'ended') return;
    this.#exchange.onCommit();
    this.#end('ended', undefined, error);
  }

  async #finishStream(stream: AsyncIterable<unknown>, hasHead: boolean): Promise<void> {
    claimNodeStream(stream);
    const chunks = stream[Symbol.asyncIterator]();
    // A source that is waiting for data would otherwise outlive its client.
    this.whenEnded(() => {
      (stream as { destroy?(): void }).destroy?.();
      Promise.resolve(chunks.return?.()).catch(() => {});
    });
    if (hasHead) this.flushSoon();
    try {
      let areRecords: boolean | undefined;
      for (let next; !this.#isOver && !(next = await chunks.next()).done;) {
        areRecords ??= isRecord(next.value);
        await (areRecords
          ? this.write(toJsonLine(next.value), JSON_LINES)
          : this.write(next.value));
      }
    } catch (thrown) {
      if (!this.#isOver) throw thrown;
    }
    await this.#finishInSteps('', undefined);
  }

  async #finishInSteps(rest: string | Buffer, type: string | undefined): Promise<void> {
    if (this.#isOver) return;
    const { response, wire } = this.#exchange;
    const writtenBytes = this.buffer.length;
    this.#hold(rest, type);
    this.#cancelFlush();
    if (this.canReset) {
      await this.#runHooks();
      if (this.#state !== 'open') return;
      const { length } = this.buffer;
      if (writtenBytes > 0 && (response.length ?? length) !== length) throw lengthMismatch();
      if (length <= MAX_WHOLE_BYTES && !this.#expectsTrailers)
        return this.#sendEncoded(this.buffer.take(), this.buffer.type);
      response.length = length;
    }
    await this.flush();
    await this.#sender?.finish();
    if (this.#state !== 'streaming') return;
    this.#end('ended');
    wire.end(response.trailerFields);
  }

  async #sendBuffer(): Promise<void> {
    try {
      await this.#runHooks();
      if (this.#state === 'open') this.#commit();
      if (this.#state === 'bodiless') return;
      this.#checkWritable();
      while (this.buffer.length > 0) await this.#sender?.send(this.buffer.take());
    } catch (thrown) {
      if (this.#state === 'open' || this.#state === 'streaming') this.#exchange.fail(thrown);
      throw thrown;
    } finally {
      this.#flushing = undefined;
    }
  }

  #commit(): void {
    const { response, wire, head } = this.#exchange;
    const { status, length } = response;
    const { type } = this.buffer;
    checkStatus(status);
    const encoder = this.chooseEncoder?.(type, length);
    if (head.method === 'HEAD' || isBodiless(status)) {
      this.#send('bodiless', type, length, '');
      // The handler may be one that writes for as long as its client listens.
      return this.#exchange.abort(endedError());
    }
    this.#exchange.onCommit();
    this.#state = 'streaming';
    this.#sentStatus = status;
    this.#sender = new BodySender(this.#exchange, length, encoder);
    const isUncounted = encoder || (this.#expectsTrailers && !wire.canSendTrailers(length));
    wire.start(status, response.fields, type, isUncounted ? undefined : length);
  }

  async #sendEncoded(bytes: Buffer, type: string | undefined): Promise<void> {
    const encoder = this.chooseEncoder?.(type, bytes.length);
    const encoded = encoder ? await encoder.encode(bytes, true) : bytes;
    if (this.#state === 'open') this.#sendWhole(encoded, type);
  }

  #sendWhole(body: string | Buffer, type: string | undefined): void {
    const { response, head } = this.#exchange;
    if (response.status === 101 && this.#exchange.switchProtocols()) {
      this.#sentStatus = 101;
      return this.abandon();
    }
    checkStatus(response.status);
    const length = typeof body === 'string' ? Buffer.byteLength(body) : body.length;
    if (head.method !== 'HEAD') this.#send('ended', type, length, body);
    // A handler for HEAD may state the length of a body that it does not make.
    else this.#send('ended', type, length || (response.length ?? 0), '');
  }

  #send(
    state: 'bodiless' | 'ended',
    type: string | undefined,
    length: number | undefined,
    body: string | Buffer,
  ): void {
    const { wire, response } = this.#exchange;
    const { status, fields, trailerFields } = response;
    this.#sentStatus = status;
    this.#exchange.onCommit();
    this.#end(state, body.length === 0 || isBodiless(status) ? 0 : length);
    if (isBodiless(status))
      wire.send(status, fields, undefined, status === 205 ? 0 : undefined, '');
    else
      wire.send(
        status,
        fields,
        type,
        length,
        body,
        this.#expectsTrailers ? trailerFields : undefined,
      );
  }

  #end(
    state: 'bodiless' | 'ended',
    bodyBytes: number = this.#sender?.sentBytes ?? 0,
    error?: Error,
  ): void {
    this.#state = state;
    this.discard();
    this.#sender?.close();
    if (this.#onEnded) for (const callback of this.#onEnded) callback();
    this.#exchange.onResponseEnd(this.#sentStatus, bodyBytes, error);
  }

  get #expectsTrailers(): boolean {
    const { response, wire, head } = this.#exchange;
    if (!response.trailerFields && !response.fields?.has('trailer')) return false;
    const hasBody = head.method !== 'HEAD' && response.status !== 101;
    return hasBody && !isBodiless(response.status) && wire.canSendTrailers(undefined);
  }

  get #isOver(): boolean {
    return this.#state !== 'open' && this.#state !== 'streaming';
  }

  #checkWritable(): void {
    if (this.#isOver) throw endedError();
  }

  #hold(chunk: unknown, type: string | undefined): void {
    this.buffer.push(this.#toBytes(chunk), type);
  }

  #toBytes(chunk: unknown): Buffer {
    return typeof chunk === 'string'
      ? encodeText(chunk, this.#exchange.response.charset)
      : toBuffer(chunk);
  }

  #cancelFlush(): void {
    if (this.#scheduledFlush) clearImmediate(this.#scheduledFlush);
    this.#scheduledFlush = undefined;
  }

  #runHooks(): Promise<void> {
    const run = async (): Promise<void> => {
      for (let hook; (hook = this.#hooks?.shift());) await hook();
    };
    return (this.#runningHooks ??= run());
  }
}
