import type { IncomingHttpHeaders, ServerHttp2Session, ServerHttp2Stream } from 'node:http2';
import { FerruleError } from '@ferrule/base';
import { Deadline, openConnections } from '@ferrule/base/internal';
import type { Connection, ConnectionListener } from '@ferrule/net';
import { neverReap } from '@ferrule/net/internal';
import { Heartbeat } from '../../http2/heartbeat.js';
import { ENHANCE_YOUR_CALM, REFUSED_STREAM, startSession } from '../../http2/node-http2.js';
import type { ServerContext } from '../options.js';
import { stalledError } from '../response/body-sender.js';
import { Allowance, BURST, PER_SECOND } from './allowance.js';
import { StreamWire } from './stream-wire.js';

const WINDOW_BYTES = 256 * 1024;
// A client of gRPC pings after each DATA frame to size its window, and a write is up to four.
const PINGS_FOR_A_WRITE = 4;

const ignore = (): void => {};

/** The streams of one HTTP/2 connection: their limits, and its orderly end. */
export class Http2Session implements ConnectionListener<Buffer> {
  readonly connection: Connection;
  readonly server: ServerContext;
  readonly #session: ServerHttp2Session;
  readonly #wires = new Set<StreamWire>();
  /** For the handshake, then for the next request, and at last for the peer's close. */
  readonly #deadline: Deadline;
  /** For responses that have ended here, and wait for the client's window. */
  readonly #stalls: Deadline;
  readonly #heartbeat: Heartbeat;
  readonly #resets: Allowance;
  readonly #pingsAndSettings: Allowance;
  /** `draining` has sent GOAWAY while streams were running, and `closing` while none was. */
  #state: 'handshake' | 'open' | 'draining' | 'closing' = 'handshake';
  #requestsLeft: number;

  constructor(connection: Connection, server: ServerContext) {
    const { clock } = connection;
    const { limits } = server;
    this.connection = connection;
    this.server = server;
    this.#requestsLeft = limits.maxRequestsPerConnection;
    this.#deadline = new Deadline(clock, () => this.#onTimeout());
    this.#stalls = new Deadline(clock, () => this.#cutStalled());
    this.#resets = new Allowance(clock);
    this.#pingsAndSettings = new Allowance(clock);
    const { session, stream } = startSession(
      connection,
      {
        windowBytes: WINDOW_BYTES,
        maxStreams: limits.maxStreamsPerConnection,
        // Beyond these nghttp2 resets the stream. Within them, we can answer with a reason.
        maxHeadBytes: 2 * limits.maxHeadBytes,
        maxHeaderFields: 2 * limits.maxHeaderFields + 4,
      },
      (http2, duplex, options) => http2.performServerHandshake(duplex, options),
    );
    this.#session = session
      .on('stream', this.#onStream)
      .on('localSettings', () => this.#onHandshake())
      .on('ping', () => this.#count(this.#pingsAndSettings, 'pings'))
      .on('remoteSettings', () => this.#count(this.#pingsAndSettings, 'settings'))
      .on('error', (error: Error) => this.report(error));
    stream.once('finish', () => this.#onOutputEnd());
    this.#heartbeat = new Heartbeat(connection, session, limits.keepAliveTimeoutMs);
    this.#deadline.set(limits.headTimeoutMs);
    neverReap(connection);
    openConnections.httpServer++;
    connection.listen(this);
  }

  onShutdown(): void {
    this.goAway();
    for (const wire of this.#wires) wire.onShutdown();
  }

  onClose(): void {
    openConnections.httpServer--;
    this.#state = 'closing';
    this.#deadline.cancel();
    this.#stalls.cancel();
    this.#heartbeat.stop();
    this.#session.destroy();
  }

  /** Takes no more streams, and closes after those that are running. */
  goAway(): void {
    if (this.#state === 'draining' || this.#state === 'closing' || this.#session.destroyed) return;
    this.#state = this.#wires.size > 0 ? 'draining' : 'closing';
    if (this.#state === 'draining') this.#session.goaway();
    else this.#close();
  }

  onOutput(): void {
    this.#pingsAndSettings.grant(PINGS_FOR_A_WRITE);
  }

  onResponseEnd(): void {
    this.#stalls.tighten(this.server.limits.bodyIdleTimeoutMs);
  }

  /** What a client does wrong is routine. */
  report({ code, message }: Error & { code?: string }): void {
    const { id: connection, remoteAddress } = this.connection.info;
    this.server.log.debug({ connection, code, remoteAddress }, message);
  }

  readonly #onStream = (
    stream: ServerHttp2Stream,
    pseudo: IncomingHttpHeaders,
    _flags: number,
    raw: string[] = [],
  ): void => {
    // A stream that fails also closes, and that is acted on.
    stream.on('error', ignore);
    const { server } = this;
    if (stream.destroyed || stream.closed || server.openStreams >= server.limits.maxStreams) {
      stream.close(REFUSED_STREAM);
      return this.#count(this.#resets, 'streams that were reset or refused');
    }
    const wire = new StreamWire(this, stream);
    server.openStreams++;
    this.#wires.add(wire);
    if (this.#state !== 'handshake') this.#deadline.suspend();
    stream.on('close', () => this.#onStreamClose(wire));
    if (--this.#requestsLeft <= 0) this.goAway();
    wire.run(pseudo, raw);
  };

  #onStreamClose(wire: StreamWire): void {
    this.server.openStreams--;
    this.#wires.delete(wire);
    if (wire.endedAt === undefined) {
      wire.lose();
      this.#count(this.#resets, 'streams that were reset or refused');
    }
    if (this.#wires.size > 0 || this.#session.destroyed) return;
    if (this.#state === 'open') this.#deadline.set(this.server.limits.keepAliveTimeoutMs);
    else if (this.#state !== 'handshake') this.#close();
  }

  /** Until the client has acknowledged our settings, nghttp2 does not hold it to all of them. */
  #onHandshake(): void {
    if (this.#state !== 'handshake') return;
    this.#state = 'open';
    if (this.#wires.size > 0) this.#deadline.suspend();
    else this.#deadline.set(this.server.limits.keepAliveTimeoutMs);
  }

  #count(allowance: Allowance, what: string): void {
    if (allowance.take() || this.#session.destroyed) return;
    const message = `The client sent too many ${what}: over ${BURST}, and ${PER_SECOND} a second.`;
    this.#state = 'closing';
    this.#deadline.set(this.server.limits.bodyIdleTimeoutMs);
    // Not from within nghttp2's reading of the frame, where its GOAWAY could not leave.
    process.nextTick(() =>
      this.#session.destroy(new FerruleError('HTTP_TOO_MANY_FRAMES', message), ENHANCE_YOUR_CALM),
    );
  }

  #cutStalled(): void {
    const { bodyIdleTimeoutMs } = this.server.limits;
    const now = this.connection.clock.monotonic();
    for (const wire of this.#wires) {
      const leftMs = (wire.endedAt ?? Infinity) + bodyIdleTimeoutMs - now;
      if (leftMs <= 0) wire.cut(stalledError(bodyIdleTimeoutMs));
      else this.#stalls.tighten(leftMs);
    }
  }

  #onTimeout(): void {
    if (this.#state === 'open') this.goAway();
    else this.connection.destroy();
  }

  #close(): void {
    this.#deadline.set(this.server.limits.bodyIdleTimeoutMs);
    this.#session.close();
  }

  #onOutputEnd(): void {
    if (this.connection.isClosed) return;
    const graceMs = this.server.limits.bodyIdleTimeoutMs;
    // A client that is still reading sends window updates, which a closed socket answers by
    // discarding what it has not yet delivered. So that client is left to close first.
    if (this.#state === 'draining') this.#deadline.set(graceMs);
    else void this.connection.close({ graceMs });
  }
}
