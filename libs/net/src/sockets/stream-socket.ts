import { Socket } from 'node:net';
import type { Duplex } from 'node:stream';
import { FerruleError } from '@ferrule/base';
import { toError } from '@ferrule/base/internal';
import type { Receiver, Sender } from '../chain/adapter.js';
import type { Settings } from '../chain/settings.js';
import { describeSystemError, overflowError } from '../errors.js';
import { flushAtEndOfTurn } from './turn.js';
import { writeBatch } from './write-batch.js';

const SOCKET = Symbol('socket');

type Attached = Duplex & { [SOCKET]: StreamSocket };

/** The bottom of every chain: a Node stream, with one write per turn and the write limits. */
export class StreamSocket implements Sender<Buffer> {
  above!: Receiver<Buffer>;
  /** On the clock's monotonic scale. */
  lastActivity: number;
  /** Told when the stream is gone, though its input may not have been read yet. */
  owner: { onRelease(): void } | undefined;
  readonly #settings: Settings;
  readonly #original: Duplex;
  #stream: Duplex;
  #state: 'connecting' | 'open' | 'closed';
  #paused = false;
  #batch: Buffer[] = [];
  #batchBytes = 0;
  #bytesHeldElsewhere = 0;
  #owesDrain = false;
  #bytesReceived = 0;
  #bytesSent = 0;

  constructor(stream: Duplex, settings: Settings) {
    this.#original = this.#stream = stream;
    this.#settings = settings;
    this.lastActivity = settings.clock.monotonic();
    this.#state = stream instanceof Socket && stream.connecting ? 'connecting' : 'open';
    if (this.#state === 'connecting') stream.once('connect', () => this.#onConnect());
    this.#attach(stream);
  }

  get isConnected(): boolean {
    return this.#state === 'open';
  }

  /** Whether the last byte and the end have been written. */
  get isFinished(): boolean {
    return this.#stream.writableFinished;
  }

  /** Whether TLS can take the operating system's socket over. */
  get isNative(): boolean {
    return this.#stream === this.#original && this.#stream instanceof Socket;
  }

  get bufferedBytes(): number {
    if (this.#state === 'closed') return 0;
    return this.#batchBytes + this.#stream.writableLength + this.#bytesHeldElsewhere;
  }

  // Once TLS has the socket, only the socket sees the bytes on the wire.
  get bytesReceived(): number {
    return this.#wrapped?.bytesRead ?? this.#bytesReceived;
  }

  get bytesSent(): number {
    return this.#wrapped?.bytesWritten ?? this.#bytesSent;
  }

  send(bytes: Buffer): boolean {
    if (!(bytes instanceof Uint8Array)) {
      const message = `A socket takes a Buffer, not a ${typeof bytes}. Use Buffer.from or a codec.`;
      throw new FerruleError('NET_NOT_BYTES', message);
    }
    if (this.#state === 'closed') return false;
    // An empty write can crash Node's TLS, when that runs over a stream.
    if (bytes.length > 0 && this.#batch.push(bytes) === 1) flushAtEndOfTurn(this);
    this.#batchBytes += bytes.length;
    if (this.#batchBytes + this.#stream.writableLength < this.#settings.highWaterBytes) return true;
    this.#owesDrain = true;
    this.#checkCap();
    return false;
  }

  /** Counts output that waits in an adapter; a negative count releases it. */
  holdElsewhere(bytes: number): void {
    this.#bytesHeldElsewhere += bytes;
    if (bytes > 0) this.#checkCap();
  }

  flush(): void {
    if (this.#batch.length === 0) return;
    const batch = this.#batch;
    const bytes = this.#batchBytes;
    this.#batch = [];
    this.#batchBytes = 0;
    this.#bytesSent += bytes;
    this.lastActivity = this.#settings.clock.monotonic();
    try {
      writeBatch(this.#stream, batch, bytes, this.#owesDrain ? () => this.#onWritten() : undefined);
    } catch (thrown) {
      this.#onError(toError(thrown));
    }
  }

  end(): void {
    this.flush();
    if (this.#state === 'closed') return;
    // Ended from inside one of its own callbacks, Node's TLS discards the records it has not read.
    if ('encrypted' in this.#stream) setImmediate(() => this.#stream.end());
    else this.#stream.end();
  }

  whenFinished(callback: () => void): void {
    if (this.isFinished) callback();
    else this.#stream.once('finish', callback);
  }

  // The stream is only stopped if more arrives, which saves two system calls for a short pause.
  pause(): void {
    this.#paused = true;
  }

  resume(): void {
    this.#paused = false;
    if (this.#stream.isPaused()) this.#stream.resume();
  }

  destroy(error?: Error): void {
    if (this.#state === 'closed') return;
    this.#close(error);
    this.#stream.destroy();
    this.#original.destroy();
  }

  keepProcessAlive(keep: boolean): void {
    if (this.#original instanceof Socket) this.#original[keep ? 'ref' : 'unref']();
  }

  /** Puts another stream, which reads `unread` first, in place of the socket's own. */
  wrap<Wrapper extends Duplex>(wrapper: (socket: Duplex) => Wrapper, unread?: Buffer): Wrapper {
    const socket = this.#stream;
    socket.removeAllListeners('data').pause();
    if (unread) socket.unshift(unread);
    const stream = (this.#stream = wrapper(socket));
    this.#attach(stream);
    return stream;
  }

  get #wrapped(): Socket | undefined {
    return this.#stream === this.#original ? undefined : (this.#original as Socket);
  }

  #attach(stream: Duplex): void {
    const { onData, onEnd, onError, onClose } = StreamSocket.#listeners;
    (stream as Attached)[SOCKET] = this;
    stream.on('data', onData).on('end', onEnd).on('error', onError).on('close', onClose);
  }

  // Shared by all streams, which spares each connection four closures.
  static readonly #listeners = {
    onData(this: Attached, bytes: Buffer): void {
      this[SOCKET].#onData(bytes);
    },
    onEnd(this: Attached): void {
      if (this === this[SOCKET].#stream) this[SOCKET].above.onEnd();
    },
    onError(this: Attached, error: Error): void {
      this[SOCKET].#onError(error);
    },
    onClose(this: Attached): void {
      if (this === this[SOCKET].#stream) this[SOCKET].#onClose();
    },
  };

  #onConnect(): void {
    if (this.#state !== 'connecting') return;
    this.#state = 'open';
    this.above.onOpen();
  }

  #onData(bytes: Buffer): void {
    this.#bytesReceived += bytes.length;
    this.lastActivity = this.#settings.clock.monotonic();
    if (this.#paused) this.#stream.pause();
    this.above.onData(bytes);
  }

  #onWritten(): void {
    this.lastActivity = this.#settings.clock.monotonic();
    const waiting = this.#batchBytes + this.#stream.writableLength;
    if (!this.#owesDrain || waiting > this.#settings.lowWaterBytes) return;
    this.#owesDrain = false;
    this.above.onDrain();
  }

  #checkCap(): void {
    const { maxBufferedBytes } = this.#settings;
    if (this.bufferedBytes > maxBufferedBytes) this.destroy(overflowError(maxBufferedBytes));
  }

  #onError(cause: Error): void {
    if (cause instanceof FerruleError) return this.destroy(cause);
    const reason = describeSystemError(cause);
    this.destroy(
      this.#state === 'connecting'
        ? new FerruleError('NET_CONNECT_FAILED', `Cannot connect: ${reason}.`, { cause })
        : new FerruleError('NET_CONNECTION_LOST', `The connection was lost: ${reason}.`, { cause }),
    );
  }

  #onClose(): void {
    if (this.#state === 'closed') return;
    const { readableEnded, writableEnded } = this.#stream;
    if (readableEnded && writableEnded && this.#batch.length === 0) this.#close(undefined);
    else this.#onError(new Error('its stream closed before both sides had ended'));
  }

  #close(error: Error | undefined): void {
    this.#state = 'closed';
    this.#batch = [];
    this.owner?.onRelease();
    this.above.onClose(error);
  }
}
