import { FerruleError, type CloseOptions, type Logger } from '@ferrule/base';
import { Inbox, isDebugging, isPromiseLike, toError, underFlag } from '@ferrule/base/internal';
import {
  operations,
  warnOfUnknownOptions,
  type Operation,
  type OptionNames,
} from '@ferrule/base/internal';
import { CLOSE, isSendable, type CloseStatus } from './close-codes.js';
import { SharedMessage, toMessage, type Message } from './message.js';
import { closeWith, type SocketTransport } from './transport.js';

export interface WebSocketCloseOptions extends CloseOptions, Partial<CloseStatus> {}

/** What an opening handshake has settled. */
export interface Opening {
  path: string;
  subprotocol: string | undefined;
  connectionId: number | undefined;
}

const MAX_REASON_BYTES = 123;
const CLOSE_OPTIONS: OptionNames<WebSocketCloseOptions> = {
  code: true,
  reason: true,
  graceMs: true,
};
const DRAINED_OPTIONS = { signal: true };

/** One WebSocket. Messages that arrive before anyone listens are held. */
export class WebSocket implements AsyncIterable<string | Buffer>, AsyncDisposable {
  /** @internal */
  readonly transport: SocketTransport;
  readonly #side: 'server' | 'client';
  readonly #log: Logger;
  #path = '';
  #subprotocol: string | undefined;
  #connectionId: number | undefined;
  // Held here rather than in the chain, so that pings and a close are still seen meanwhile.
  #inbox: Inbox<Message> | undefined;
  #handlers: readonly ((message: Message) => unknown)[] = [];
  #releasing: Promise<void> | undefined;
  #closeListeners: Set<() => void> | undefined;

  /** @internal */
  constructor(
    transport: SocketTransport,
    side: 'server' | 'client',
    opening: Opening,
    log: Logger | undefined,
  ) {
    this.#side = side;
    this.transport = transport;
    this.#log = underFlag('websocket', log);
    this.onOpened(opening);
    transport.deliverTo(this);
  }

  get subprotocol(): string | undefined {
    return this.#subprotocol;
  }

  /** False once either side has begun to close. */
  get isOpen(): boolean {
    return this.transport.status === undefined;
  }

  /** What has been sent but has not left yet. */
  get bufferedBytes(): number {
    return this.transport.bufferedBytes;
  }

  /** Aborts when the socket closes. */
  get signal(): AbortSignal {
    return this.transport.signal;
  }

  /** Resolves when the socket has closed, with the status of the side that began it. */
  get closed(): Promise<CloseStatus> {
    return this.transport.closed.then(
      () => this.transport.status ?? { code: CLOSE.abnormal, reason: '' },
    );
  }

  /** A string is sent as text. False means: wait for `drained`, which rejects if it has closed. */
  send(message: string | Uint8Array | SharedMessage): boolean {
    if (message instanceof SharedMessage) return this.transport.send(message.broadcast);
    const sent = toMessage(message);
    if (isDebugging(this.#log)) this.#logMessage(sent, 'sent a message');
    return this.transport.send(sent);
  }

  drained(options?: { signal?: AbortSignal }): Promise<void> {
    warnOfUnknownOptions('socket.drained', options, DRAINED_OPTIONS);
    return this.transport.drained(options);
  }

  /** The next message waits for a returned promise. Returns the function that removes the handler. */
  onMessage(handler: (message: string | Buffer) => unknown): () => void {
    this.#handlers = this.#handlers.concat(handler);
    if (this.#inbox?.isEmpty === false) this.#releasing ??= this.#releaseHeld();
    let isAdded = true;
    return () => {
      if (isAdded) this.#handlers = this.#handlers.toSpliced(this.#handlers.indexOf(handler), 1);
      isAdded = false;
    };
  }

  /** Sends what is waiting, then the close frame. The code defaults to 1000. */
  async close(options: WebSocketCloseOptions = {}): Promise<void> {
    warnOfUnknownOptions('socket.close', options, CLOSE_OPTIONS);
    const { code = CLOSE.normal, reason = '', graceMs } = options;
    if (!isSendable(code) || Buffer.byteLength(reason) > MAX_REASON_BYTES) {
      const message = `A close needs a code such as 1000 or 4000, and at most ${MAX_REASON_BYTES} bytes of reason.`;
      throw new FerruleError('INVALID_OPTION', message);
    }
    this.transport.status ??= { code, reason };
    await this.transport.close({ graceMs });
  }

  [Symbol.asyncIterator](): AsyncIterator<string | Buffer, void> {
    return this.#held[Symbol.asyncIterator]();
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }

  /** @internal Runs the application's code. If that fails, this socket alone closes. */
  guard<T>(
    run: (value: T) => unknown,
    value: T,
    operation?: Operation<unknown>,
  ): PromiseLike<unknown> | undefined {
    try {
      const result = run(value);
      return isPromiseLike(result)
        ? result.then(undefined, (thrown) => this.#fail(thrown, operation))
        : undefined;
    } catch (thrown) {
      return void this.#fail(thrown, operation);
    }
  }

  /** @internal Returns the function that removes the listener. */
  whenClosed(listener: () => void): () => void {
    (this.#closeListeners ??= new Set()).add(listener);
    return () => this.#closeListeners?.delete(listener);
  }

  /** @internal Called again for each new connection of a client that reconnects. */
  onOpened({ path, subprotocol, connectionId }: Opening): void {
    this.#path = path;
    this.#subprotocol = subprotocol;
    this.#connectionId = connectionId;
    this.#log.debug({ connection: connectionId, subprotocol }, 'a WebSocket opened');
  }

  /** @internal */
  onClosed(error: Error | undefined): void {
    const { code = CLOSE.abnormal, reason } = this.transport.status ?? {};
    this.#log.debug({ connection: this.#connectionId, code, reason }, 'a WebSocket closed');
    this.#held.end(error);
    for (const listener of this.#closeListeners ?? []) listener();
  }

  // Text goes as bytes too, so that turning hex dumps off keeps all content out of the log.
  #logMessage(message: Message, what: string): void {
    const isText = typeof message === 'string';
    const payload = isText ? Buffer.from(message) : message;
    this.#log.debug({ connection: this.#connectionId, isText, payload }, what);
  }

  /** @internal */
  receive(message: Message): unknown {
    if (isDebugging(this.#log)) this.#logMessage(message, 'received a message');
    if (this.#handlers.length > 0 && !this.#releasing) return this.#dispatch(message);
    this.#held.push(message);
    return this.#releasing;
  }

  get #held(): Inbox<Message> {
    return (this.#inbox ??= new Inbox(this.transport));
  }

  #dispatch(message: Message): PromiseLike<unknown> | undefined {
    const { webSocketMessage } = operations;
    if (!webSocketMessage.isActive) return this.#runHandlers(message, undefined);
    const operation = webSocketMessage.start({
      side: this.#side,
      path: this.#path,
      subprotocol: this.subprotocol,
      isText: typeof message === 'string',
      bytes: Buffer.byteLength(message),
    });
    return operation.complete(() => this.#runHandlers(message, operation));
  }

  #runHandlers(
    message: Message,
    operation: Operation<unknown> | undefined,
  ): PromiseLike<unknown> | undefined {
    let pending: PromiseLike<unknown> | undefined;
    for (const handler of this.#handlers) {
      const result = this.guard(handler, message, operation);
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

  #fail(thrown: unknown, operation: Operation<unknown> | undefined): void {
    if (operation) operation.error ??= thrown;
    const isFromClosing = this.transport.status !== undefined && thrown instanceof FerruleError;
    this.#log[isFromClosing ? 'debug' : 'error'](
      { connection: this.#connectionId, err: toError(thrown) },
      'a WebSocket handler failed',
    );
    closeWith(this.transport, CLOSE.internalError, '');
  }
}
