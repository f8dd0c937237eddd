import { FerruleError, type CloseOptions, type Logger } from '@ferrule/base';
import { Inbox, isPromiseLike, toError } from '@ferrule/base/internal';
import type { Connection } from '@ferrule/net';
import { CLOSE, isSendable } from './close-codes.js';
import type { WebSocketCodec } from './codec.js';
import type { Message } from './frames.js';

export interface CloseStatus {
  /** 1006 if the connection ended without a close frame. */
  code: number;
  reason: string;
}

export interface WebSocketCloseOptions extends CloseOptions, Partial<CloseStatus> {}

const MAX_REASON_BYTES = 123;

/** One WebSocket. Messages that arrive before anyone listens are held. */
export class WebSocket implements AsyncIterable<string | Buffer>, AsyncDisposable {
  readonly subprotocol: string | undefined;
  readonly #connection: Connection<Message>;
  readonly #codec: WebSocketCodec;
  readonly #log: Logger;
  // Held here rather than in the chain, so that pings and a close are still seen meanwhile.
  readonly #held: Inbox<Message>;
  #handlers: readonly ((message: Message) => unknown)[] = [];
  #releasing: Promise<void> | undefined;

  /** @internal */
  constructor(
    connection: Connection<Message>,
    codec: WebSocketCodec,
    subprotocol: string | undefined,
    log: Logger,
  ) {
    this.subprotocol = subprotocol;
    this.#connection = connection;
    this.#codec = codec;
    this.#log = log;
    this.#held = new Inbox(connection);
    connection.listen({
      onData: (message) => this.#receive(message),
      onEnd: () => connection.close(),
      onShutdown: () => connection.close(),
      onClose: (error) => this.#held.end(error),
    });
  }

  /** Aborts when the socket closes. */
  get signal(): AbortSignal {
    return this.#connection.signal;
  }

  /** Resolves when the socket has closed, with the status of the side that began it. */
  get closed(): Promise<CloseStatus> {
    return this.#connection.closed.then(
      () => this.#codec.status ?? { code: CLOSE.abnormal, reason: '' },
    );
  }

  /** A string is sent as text. False means: wait for `drained`, which rejects if it has closed. */
  send(message: string | Uint8Array): boolean {
    if (typeof message !== 'string' && !(message instanceof Uint8Array)) {
      const advice = 'A message must be a string or bytes. Use JSON.stringify for other values.';
      throw new FerruleError('WS_INVALID_MESSAGE', advice);
    }
    if (typeof message === 'string' || Buffer.isBuffer(message))
      return this.#connection.send(message);
    return this.#connection.send(Buffer.from(message.buffer, message.byteOffset, message.length));
  }

  drained(options?: { signal?: AbortSignal }): Promise<void> {
    return this.#connection.drained(options);
  }

  /** The next message waits for a returned promise. Returns the function that removes the handler. */
  onMessage(handler: (message: string | Buffer) => unknown): () => void {
    const added = (message: Message): unknown => handler(message);
    this.#handlers = [...this.#handlers, added];
    if (!this.#held.isEmpty) this.#releasing ??= this.#releaseHeld();
    return () => (this.#handlers = this.#handlers.filter((each) => each !== added));
  }

  /** Sends what is waiting, then the close frame. The code defaults to 1000. */
  async close({
    code = CLOSE.normal,
    reason = '',
    graceMs,
  }: WebSocketCloseOptions = {}): Promise<void> {
    if (!isSendable(code) || Buffer.byteLength(reason) > MAX_REASON_BYTES) {
      const message = `A close needs a code such as 1000 or 4000, and at most ${MAX_REASON_BYTES} bytes of reason.`;
      throw new FerruleError('INVALID_OPTION', message);
    }
    this.#codec.status ??= { code, reason };
    await this.#connection.close({ graceMs });
  }

  [Symbol.asyncIterator](): AsyncIterator<string | Buffer, void> {
    return this.#held[Symbol.asyncIterator]();
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }

  /** @internal Runs the application's code. If that fails, this socket alone closes. */
  guard(run: () => unknown): PromiseLike<unknown> | undefined {
    try {
      const result = run();
      return isPromiseLike(result)
        ? result.then(undefined, (thrown) => this.#fail(thrown))
        : undefined;
    } catch (thrown) {
      return void this.#fail(thrown);
    }
  }

  #receive(message: Message): unknown {
    if (this.#handlers.length > 0 && !this.#releasing) return this.#dispatch(message);
    this.#held.push(message);
    return this.#releasing;
  }

  #dispatch(message: Message): PromiseLike<unknown> | undefined {
    let pending: PromiseLike<unknown> | undefined;
    for (const handler of this.#handlers) {
      const result = this.guard(() => handler(message));
      if (result) pending = pending ? Promise.all([pending, result]) : result;
    }
    return pending;
  }

  async #releaseHeld(): Promise<void> {
    // Not before `onMessage` has returned.
    await Promise.resolve();
    for (let message; this.#handlers.length > 0 && (message = this.#held.take()) !== undefined;) {
      await this.#dispatch(message);
    }
    this.#releasing = undefined;
  }

  #fail(thrown: unknown): void {
    const isFromClosing = this.#codec.status !== undefined && thrown instanceof FerruleError;
    this.#log[isFromClosing ? 'debug' : 'error'](
      { err: toError(thrown) },
      'a WebSocket handler failed',
    );
    this.#codec.closeWith(CLOSE.internalError, '');
  }
}
