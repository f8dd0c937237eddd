import type { CloseOptions } from '@ferrule/base';
import { Codec, type Connection } from '@ferrule/net';
import { neverReap } from '@ferrule/net/internal';
import type { CloseStatus } from '../close-codes.js';
import type { Broadcast, Message } from '../message.js';
import type { SocketLimits } from '../options.js';
import { refuseText, type MessageReceiver, type MessageTransport } from '../transport.js';
import { WebSocketCodec } from './codec.js';
import type { Framing } from './frame-encoder.js';

/** A WebSocket on a connection whose opening handshake is over. */
export class ChainTransport implements MessageTransport {
  readonly #connection: Connection<Message, Message | Broadcast>;
  readonly #codec: WebSocketCodec;
  #receiver: MessageReceiver | undefined;

  constructor(bytes: Connection, framing: Framing, limits: SocketLimits) {
    this.#codec = new WebSocketCodec(bytes, framing, limits);
    this.#connection = bytes.use(this.#codec);
    // The heartbeat takes the place of the idle timeout.
    bytes.streaming = true;
  }

  get status(): CloseStatus | undefined {
    return this.#codec.status;
  }

  set status(status: CloseStatus | undefined) {
    this.#codec.status = status;
  }

  get signal(): AbortSignal {
    return this.#connection.signal;
  }

  get closed(): Promise<unknown> {
    return this.#connection.closed;
  }

  get bufferedBytes(): number {
    return this.#connection.bufferedBytes;
  }

  deliverTo(receiver: MessageReceiver): void {
    this.#receiver = receiver;
    neverReap(this.#connection);
    this.#connection.listen(this);
  }

  onData(message: Message): unknown {
    return this.#receiver?.receive(message);
  }

  onEnd(): Promise<void> {
    return this.close();
  }

  onShutdown(): Promise<void> {
    return this.close();
  }

  onClose(error?: Error): void {
    // A peer need not wait for the answer to its close.
    this.#receiver?.onClosed(this.#codec.hasPeerClosed ? undefined : error);
  }

  toBytes(): Connection {
    return this.#connection.use(new BinaryStream(this));
  }

  send(message: Message | Broadcast): boolean {
    return this.#connection.send(message);
  }

  drained(options?: { signal?: AbortSignal }): Promise<void> {
    return this.#connection.drained(options);
  }

  pause(): void {
    this.#connection.pause();
  }

  resume(): void {
    this.#connection.resume();
  }

  close(options?: CloseOptions): Promise<void> {
    return this.#connection.close(options);
  }
}

class BinaryStream extends Codec<Message, Buffer, Buffer, Message | Broadcast> {
  readonly #transport: MessageTransport;

  constructor(transport: MessageTransport) {
    super();
    this.#transport = transport;
  }

  onData(message: Message): void {
    if (typeof message === 'string') refuseText(this.#transport);
    else this.above.onData(message);
  }

  send(bytes: Buffer): boolean {
    return this.below.send(bytes);
  }
}
