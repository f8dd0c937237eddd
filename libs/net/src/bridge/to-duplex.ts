import type { Duplex } from 'node:stream';
import { Deadline } from '@ferrule/base/internal';
import type { Connection } from '../connection/connection.js';
import { BridgeStream } from './bridge-stream.js';

/** Hands a connection to a library that takes a stream, or a `net.Socket`. */
export function toDuplex(connection: Connection): Duplex {
  return new SocketLikeStream(connection);
}

/** Has the parts of `net.Socket` that `node:http`, ws and database drivers call. */
class SocketLikeStream extends BridgeStream {
  readonly #connection: Connection;
  readonly #idle: Deadline;
  timeout = 0;

  constructor(connection: Connection) {
    super(connection);
    this.#connection = connection;
    this.#idle = new Deadline(connection.clock, () => this.emit('timeout'));
    connection.listen({
      onData: (bytes) => {
        this.#touch();
        this.receive(bytes);
      },
      onDrain: () => this.onDrain(),
      onEnd: () => this.receiveEnd(),
      onClose: (error) => this.#onClose(error),
    });
  }

  get remoteAddress(): string | undefined {
    return this.#connection.info.remoteAddress;
  }

  get remotePort(): number | undefined {
    return this.#connection.info.remotePort;
  }

  get localAddress(): string | undefined {
    return this.#connection.info.localAddress;
  }

  get localPort(): number | undefined {
    return this.#connection.info.localPort;
  }

  get encrypted(): true | undefined {
    return this.#connection.info.secure || undefined;
  }

  address(): { address: string | undefined; port: number | undefined } {
    return { address: this.localAddress, port: this.localPort };
  }

  /** The connection is open already, but a driver that calls this waits for the event. */
  connect(): this {
    process.nextTick(() => this.emit('connect'));
    return this;
  }

  setTimeout(timeoutMs: number, onTimeout?: () => void): this {
    this.timeout = timeoutMs;
    if (onTimeout) this[timeoutMs > 0 ? 'once' : 'off']('timeout', onTimeout);
    if (timeoutMs > 0) this.#touch();
    else this.#idle.suspend();
    return this;
  }

  destroySoon(): void {
    this.end(() => this.destroy());
  }

  // These tune a socket, which belongs to the chain.
  setNoDelay(): this {
    return this;
  }

  setKeepAlive(): this {
    return this;
  }

  ref(): this {
    return this;
  }

  unref(): this {
    return this;
  }

  protected override sendOwn(bytes: Buffer, done: (error?: Error | null) => void): void {
    this.#touch();
    super.sendOwn(bytes, done);
  }

  // A socket would have written all that it reported as written, so that is flushed first.
  override _destroy(error: Error | null, done: (error?: Error | null) => void): void {
    this.#idle.cancel();
    void this.#connection.close();
    if (error) setImmediate(() => this.#connection.destroy(error));
    super._destroy(error, done);
  }

  #touch(): void {
    if (this.timeout > 0 && !this.destroyed) this.#idle.set(this.timeout);
  }

  #onClose(error: Error | undefined): void {
    this.#idle.cancel();
    if (error) this.destroy(this.listenerCount('error') > 0 ? error : undefined);
    else if (this.readableLength === 0 && !this.writableEnded) this.destroy();
    else if (this.readableEnded) this.destroy();
    // What has arrived can still be read.
    else this.once('end', () => this.destroy()).receiveEnd();
  }
}
