import type { ClientHttp2Session, Settings } from 'node:http2';
import { FerruleError } from '@ferrule/base';
import { Deadline, inBackground, openConnections, waitFor } from '@ferrule/base/internal';
import type { Connection } from '@ferrule/net';
import { Heartbeat } from '../../heartbeat.js';
import { MAX_STREAMS, startSession } from './node-http2.js';
import type { ClientLimits } from '../options.js';
import { StreamCarrier } from './stream-carrier.js';

// Stream ids are odd, and end at 2^31.
const MAX_REQUESTS = 2 ** 30 - 1;
// Servers of gRPC cut a client that pings more often than every five minutes.
const PING_AFTER_MS = 6 * 60_000;

/** A client's HTTP/2 connection, which many requests share. */
export class Http2Connection {
  readonly connection: Connection;
  readonly session: ClientHttp2Session;
  /** Called when there may be room for another stream, and when the connection has closed. */
  onChange: (() => void) | undefined;
  /** From GOAWAY: the server has not acted on any stream with a higher id. */
  lastProcessedId = Infinity;
  /** What was wrong with the server's frames. */
  failure: Error | undefined;
  hasServed = false;
  readonly #keepAliveTimeoutMs: number;
  readonly #idle: Deadline;
  readonly #heartbeat: Heartbeat;
  readonly #carriers = new Set<StreamCarrier>();
  #maxStreams = 0;
  #requestsLeft = MAX_REQUESTS;
  #isClosed = false;

  constructor(connection: Connection, { maxHeadBytes, keepAliveTimeoutMs }: ClientLimits) {
    this.connection = connection;
    this.#keepAliveTimeoutMs = keepAliveTimeoutMs;
    // An unused connection does not keep the process alive.
    this.#idle = new Deadline(inBackground(connection.clock), () => this.close());
    const { session, stream } = startSession(connection, maxHeadBytes);
    this.session = session
      .on('remoteSettings', ({ maxConcurrentStreams = MAX_STREAMS }: Settings) => {
        this.#maxStreams = Math.min(maxConcurrentStreams, MAX_STREAMS);
        this.onChange?.();
      })
      .on('goaway', (code: number, lastId: number) => {
        this.lastProcessedId = lastId;
        if (code !== 0) this.#salvage();
      })
      .on('error', (error: Error) => (this.failure ??= error))
      .on('close', () => this.#onClose());
    this.#heartbeat = new Heartbeat(connection, PING_AFTER_MS, () => {
      // Node sends no ping once a session is closing.
      if (session.closed) this.#heartbeat.stop();
      else session.ping(() => {});
    });
    openConnections.httpClient++;
    for (const event of ['end', 'error', 'close'])
      stream.prependListener(event, () => this.#salvage());
  }

  get isClosed(): boolean {
    return this.#isClosed;
  }

  get takesStreams(): boolean {
    return !this.session.closed && !this.session.destroyed;
  }

  get hasRoom(): boolean {
    return this.takesStreams && this.#carriers.size < this.#maxStreams && this.#requestsLeft > 0;
  }

  /** Waits for the server's settings, which say how many streams it takes. */
  async handshake(timeoutMs: number, signal: AbortSignal): Promise<void> {
    const settled = new Promise<void>((resolve, reject) => {
      this.onChange = () =>
        this.#isClosed ? reject(this.connection.error ?? noHttp2(this.failure)) : resolve();
    });
    const error = (): Error =>
      new FerruleError('NET_CONNECT_TIMEOUT', `No settings of HTTP/2 came within ${timeoutMs} ms.`);
    const { clock } = this.connection;
    await waitFor(settled, { signal, timeout: { clock, ms: timeoutMs, error } }).catch((thrown) => {
      this.connection.destroy();
      throw thrown;
    });
  }

  reserve(): StreamCarrier {
    if (this.#carriers.size === 0) this.connection.keepProcessAlive(true);
    this.#requestsLeft--;
    this.#idle.suspend();
    const carrier = new StreamCarrier(this);
    this.#carriers.add(carrier);
    return carrier;
  }

  release(carrier: StreamCarrier): void {
    this.#carriers.delete(carrier);
    if (this.#carriers.size === 0 && !this.#isClosed) {
      this.connection.keepProcessAlive(false);
      this.#idle.set(this.#keepAliveTimeoutMs);
    }
    this.onChange?.();
  }

  /** After the streams that are still open. */
  close(): void {
    if (this.#carriers.size === 0) this.session.destroy();
    else this.session.close();
  }

  #salvage(): void {
    for (const carrier of this.#carriers) carrier.salvage();
  }

  #onClose(): void {
    if (this.#isClosed) return;
    this.#isClosed = true;
    openConnections.httpClient--;
    this.#idle.cancel();
    this.#heartbeat.stop();
    this.session.destroy();
    void this.connection.close();
    this.onChange?.();
  }
}

function noHttp2(cause: Error | undefined): FerruleError {
  const message =
    'The server does not answer in HTTP/2. Check the port, or leave out the option http2.';
  return new FerruleError('HTTP_BAD_RESPONSE', message, { cause });
}
