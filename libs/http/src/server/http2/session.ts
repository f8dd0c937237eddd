import { Deadline, openConnections } from '@ferrule/base/internal';
import type { Connection, ConnectionListener } from '@ferrule/net';
import { FramedCodec, neverReap } from '@ferrule/net/internal';
import {
  FrameDecoder,
  violation,
  type Http2Event,
  type PeerSettings,
} from '../../codec/http2/frame-decoder.js';
import {
  encodeSettings,
  ERROR_NAMES,
  FIRST_WINDOW_BYTES,
  FLAG,
  FRAME,
  Http2Violation,
  MAX_WINDOW_BYTES,
  uint32s,
  type ErrorName,
} from '../../codec/http2/frames.js';
import type { FieldBlock } from '../../codec/http2/hpack-decoder.js';
import { Heartbeat } from '../../heartbeat.js';
import type { ServerContext } from '../options.js';
import { stalledError } from '../response/body-sender.js';
import { Allowance } from './allowance.js';
import { Http2Output } from './output.js';
import { StreamWire } from './stream-wire.js';

// Each stream's own window bounds memory, so the shared one need only be out of the way.
const WINDOW_BYTES = 16 * 1024 * 1024;

/** The streams of one HTTP/2 connection: their limits, and its orderly end. */
export class Http2Session implements ConnectionListener<Http2Event> {
  readonly connection: Connection<Http2Event, Buffer>;
  readonly server: ServerContext;
  readonly output: Http2Output;
  readonly #streams = new Map<number, StreamWire>();
  /** For the handshake, then for the next request, and at last for the client's close. */
  readonly #deadline: Deadline;
  /** For responses that have ended here, and wait for the client's window. */
  readonly #stalls: Deadline;
  readonly #heartbeat: Heartbeat;
  readonly #resets: Allowance;
  readonly #pingsAndSettings: Allowance;
  /** `draining` has sent GOAWAY, and has streams that are still running. */
  #state: 'open' | 'draining' | 'closed' = 'open';
  #hasSettings = false;
  #lastSeenId = 0;
  #lastServedId = 0;
  #requestsLeft: number;
  #unreturnedBytes = 0;

  constructor(connection: Connection, server: ServerContext) {
    const { clock } = connection;
    const { limits } = server;
    this.connection = connection.use(new FramedCodec(new FrameDecoder(limits.maxHeadBytes)));
    this.server = server;
    const output = (this.output = new Http2Output(this.connection));
    this.#requestsLeft = limits.maxRequestsPerConnection;
    this.#deadline = new Deadline(clock, () => this.#onTimeout());
    this.#stalls = new Deadline(clock, () => this.#cutStalled());
    this.#resets = new Allowance('streams that were reset or refused', clock, output);
    this.#pingsAndSettings = new Allowance('pings and settings', clock, output);
    this.#heartbeat = new Heartbeat(connection, limits.keepAliveTimeoutMs, () =>
      output.send(FRAME.ping, 0, 0, uint32s(0, 0)),
    );
    this.#deadline.set(limits.headTimeoutMs);
    // The setting counts 32 bytes for each field, where the limit counts 4.
    connection.send(encodeSettings(limits.maxStreamsPerConnection, 2 * limits.maxHeadBytes));
    output.send(FRAME.windowUpdate, 0, 0, uint32s(WINDOW_BYTES - FIRST_WINDOW_BYTES));
    neverReap(connection);
    openConnections.httpServer++;
    this.connection.listen(this);
  }

  onData(event: Http2Event): void {
    if (this.#state === 'closed') return;
    try {
      this.#handle(event);
    } catch (error) {
      if (!(error instanceof Http2Violation)) throw error;
      this.report(error);
      this.#sendGoAway(error.errorName, error.message);
      this.#close();
    }
  }

  onDrain(): void {
    this.output.onDrain();
  }

  // A client that sends no more opens no window either.
  onEnd(): void {
    this.#close();
  }

  onShutdown(): void {
    this.goAway();
    for (const stream of this.#streams.values()) stream.onShutdown();
  }

  onClose(): void {
    openConnections.httpServer--;
    this.#stop();
    this.#deadline.cancel();
  }

  /** Takes no more streams, and closes after those that are running. */
  goAway(): void {
    if (this.#state !== 'open') return;
    this.#state = 'draining';
    this.#sendGoAway('no-error', '');
    if (this.#streams.size === 0) this.#close();
  }

  remove(stream: StreamWire): void {
    this.#streams.delete(stream.id);
    this.output.forget(stream);
    this.server.openStreams--;
    if (this.#streams.size > 0 || this.#state === 'closed') return;
    if (this.#state === 'open') return this.#deadline.set(this.server.limits.keepAliveTimeoutMs);
    // A client that is still reading sends window updates, which a closed socket would answer by
    // discarding what it has not yet delivered. So the client is left to close first.
    this.#stop();
    this.#deadline.set(this.server.limits.bodyIdleTimeoutMs);
    this.connection.end();
  }

  watchForStall(stream: StreamWire): void {
    stream.stalledAt = this.connection.clock.monotonic();
    this.#stalls.tighten(this.server.limits.bodyIdleTimeoutMs);
  }

  /** What a client does wrong is routine. */
  report({ code, message }: Error & { code?: string }): void {
    const { id: connection, remoteAddress } = this.connection.info;
    this.server.log.debug({ connection, code, remoteAddress }, message);
  }

  #handle(event: Http2Event): void {
    switch (event.kind) {
      case 'fields':
        if (event.id > this.#lastSeenId) return this.#open(event.id, event.block, event.isLast);
        return this.#resetFor(
          event.id,
          this.#find(event.id)?.onTrailers(event.block, event.isLast),
        );
      case 'data':
        this.#returnToWindow(event.windowBytes);
        return this.#resetFor(
          event.id,
          this.#find(event.id)?.onData(event.bytes, event.windowBytes, event.isLast),
        );
      case 'reset':
        return this.#onReset(this.#find(event.id));
      case 'window':
        if (event.id === 0) return this.output.growWindow(event.bytes);
        return this.#growWindow(this.#find(event.id), event.bytes);
      case 'ping':
        this.#pingsAndSettings.take();
        return this.output.send(FRAME.ping, FLAG.ack, 0, event.bytes);
      case 'settings':
        return this.#onSettings(event);
      case 'go-away':
        return this.goAway();
      case 'violation':
        throw event.error;
    }
  }

  /** Gives nothing for a stream that has closed, whose frames may have crossed our reset. */
  #find(id: number): StreamWire | undefined {
    if (id > this.#lastSeenId || id % 2 === 0)
      throw violation('A frame is for a stream that was never opened.');
    return this.#streams.get(id);
  }

  #open(id: number, block: FieldBlock, isLast: boolean): void {
    if (id % 2 === 0) throw violation("A client's stream must have an odd id.");
    const { server } = this;
    const { maxStreams, maxStreamsPerConnection } = server.limits;
    this.#lastSeenId = id;
    // GOAWAY has told the client that this one is not served.
    if (this.#state === 'draining') return;
    if (this.#streams.size >= maxStreamsPerConnection || server.openStreams >= maxStreams)
      return this.#resetFor(id, 'refused-stream');
    const stream = new StreamWire(this, id);
    this.#streams.set((this.#lastServedId = id), stream);
    server.openStreams++;
    this.#deadline.suspend();
    if (--this.#requestsLeft <= 0) this.goAway();
    stream.run(block, isLast);
  }

  #resetFor(id: number, error: ErrorName | undefined): void {
    if (error === undefined) return;
    this.#resets.take();
    this.output.sendReset(id, error);
    this.#streams.get(id)?.lose();
  }

  #onReset(stream: StreamWire | undefined): void {
    if (!stream) return;
    this.#resets.take();
    stream.lose();
  }

  #growWindow(stream: StreamWire | undefined, bytes: number): void {
    if (!stream) return;
    if ((stream.windowBytes += bytes) > MAX_WINDOW_BYTES)
      this.#resetFor(stream.id, 'flow-control-error');
    else this.output.flush(stream);
  }

  #returnToWindow(bytes: number): void {
    if ((this.#unreturnedBytes += bytes) < WINDOW_BYTES / 2) return;
    this.output.send(FRAME.windowUpdate, 0, 0, uint32s(this.#unreturnedBytes));
    this.#unreturnedBytes = 0;
  }

  #onSettings({ tableBytes, windowBytes = this.output.firstWindowBytes }: PeerSettings): void {
    const { output } = this;
    this.#pingsAndSettings.take();
    if (!this.#hasSettings) this.#deadline.set(this.server.limits.keepAliveTimeoutMs);
    this.#hasSettings = true;
    if (tableBytes !== undefined) output.hpack.limitTable(tableBytes);
    output.send(FRAME.settings, FLAG.ack, 0);
    const growth = windowBytes - output.firstWindowBytes;
    output.firstWindowBytes = windowBytes;
    if (growth !== 0) for (const stream of this.#streams.values()) this.#growWindow(stream, growth);
  }

  #cutStalled(): void {
    const { bodyIdleTimeoutMs } = this.server.limits;
    const now = this.connection.clock.monotonic();
    for (const stream of this.#streams.values()) {
      const leftMs = (stream.stalledAt ?? Infinity) + bodyIdleTimeoutMs - now;
      if (leftMs <= 0) stream.cut(stalledError(bodyIdleTimeoutMs));
      else this.#stalls.tighten(leftMs);
    }
  }

  #onTimeout(): void {
    if (this.#state === 'open') this.goAway();
    else this.connection.destroy();
  }

  #sendGoAway(error: ErrorName, reason: string): void {
    const numbers = uint32s(this.#lastServedId, ERROR_NAMES.indexOf(error));
    this.output.send(FRAME.goAway, 0, 0, Buffer.concat([numbers, Buffer.from(reason)]));
  }

  #close(): void {
    this.#stop();
    void this.connection.close({ graceMs: this.server.limits.bodyIdleTimeoutMs });
  }

  #stop(): void {
    this.#state = 'closed';
    for (const stream of this.#streams.values()) stream.lose();
    this.#stalls.cancel();
    this.#heartbeat.stop();
  }
}
