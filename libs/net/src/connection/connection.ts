import type { Clock, CloseOptions } from '@ferrule/base';
import { DEFAULT_GRACE_MS, waitFor, warnOfUnknownOptions } from '@ferrule/base/internal';
import { Adapter, type Codec, type Layer } from '../chain/adapter.js';
import type { Chain, ChainPlan } from '../chain/chain.js';
import type { CodecEntry, Entry } from '../chain/entry.js';
import type { ConnectionInfo } from '../chain/info.js';
import type { Joint } from '../chain/joint.js';
import { closedError, invalidOption } from '../errors.js';
import type { Transport } from '../transports/transport.js';
import { Closer } from './closer.js';
import { Dispatcher } from './dispatcher.js';
import { enterGroup, type Membership } from './group.js';
import { reapWhenIdle } from './idle.js';
import { iterate } from './iterate.js';
import type { ConnectionListener } from './listener.js';

/** A layer of a live chain: the object itself, or the entry that made it. */
type LayerRef = Layer | Entry<Layer>;

interface WaitOptions {
  signal?: AbortSignal;
}

/** A socket and its chain of adapters. It receives messages of type `In` and sends `Out`. */
export class Connection<In = Buffer, Out = In> implements AsyncIterable<In>, AsyncDisposable {
  /** Set this for a connection that may be silent for long, and it is not reaped as idle. */
  streaming = false;
  readonly #dispatcher: Dispatcher<In>;
  readonly #chain: Chain;
  // Both are in the chain too. A broadcast to many pays for each object on the way there.
  readonly #top: Joint;
  readonly #socket: Transport;
  #closer: Closer | undefined;
  #closed: Promise<Error | undefined> | undefined;

  /** @internal */
  constructor(plan: ChainPlan) {
    this.#dispatcher = new Dispatcher(plan);
    this.#chain = this.#dispatcher.chain;
    this.#top = this.#chain.stack.top;
    this.#socket = plan.socket;
    this.#chain.start();
    reapWhenIdle(this, this.#chain);
  }

  get info(): ConnectionInfo {
    return this.#chain.plan.info;
  }

  get clock(): Clock {
    return this.#chain.plan.settings.clock;
  }

  /** Counted at the socket, beneath every adapter. */
  get bytesReceived(): number {
    return this.#socket.bytesReceived;
  }

  get bytesSent(): number {
    return this.#socket.bytesSent;
  }

  /** What has been sent but has not left yet. */
  get bufferedBytes(): number {
    return this.#socket.bufferedBytes;
  }

  /** On UDP: the datagrams that could not be queued, in either direction. */
  get droppedDatagrams(): number {
    return this.#socket.datagrams?.droppedCount ?? 0;
  }

  /** When the socket last read or wrote, in milliseconds since 1970. */
  get lastActivity(): number {
    const idleMs = this.clock.monotonic() - this.#socket.lastActivity;
    return Math.round(this.clock.now() - idleMs);
  }

  get isClosed(): boolean {
    return this.#chain.isClosed;
  }

  get isShuttingDown(): boolean {
    return this.#dispatcher.isShuttingDown;
  }

  /** Why the connection closed, if it did not close cleanly. */
  get error(): Error | undefined {
    return this.isClosed ? this.#chain.error : undefined;
  }

  /** Aborts when the connection closes. */
  get signal(): AbortSignal {
    return this.#chain.signal;
  }

  /** Resolves when the connection has closed, with its error if it had one. Never rejects. */
  get closed(): Promise<Error | undefined> {
    return (this.#closed ??= new Promise((onClose) => this.listen({ onClose })));
  }

  /** The layers from the socket upward. */
  get adapters(): readonly Layer[] {
    return [...this.#chain.stack.layers];
  }

  /** False means: wait for `drained` before sending more. The buffer must not change afterwards. */
  send(message: Out): boolean {
    if (this.#top.send(message)) return true;
    this.#dispatcher.owesDrain = true;
    return false;
  }

  /** Resolves when there is room to send again. Rejects if there never will be. */
  async drained(options: WaitOptions = {}): Promise<void> {
    warnOfUnknownOptions('connection.drained', options, { signal: true });
    const { signal } = options;
    if (this.#top.hasEnded) throw this.error ?? closedError();
    if (!this.#dispatcher.owesDrain) return;
    let stop: (() => void) | undefined;
    const room = new Promise<void>((onDrain, reject) => {
      stop = this.listen({ onDrain, onClose: (error) => reject(error ?? closedError()) }, FIRST);
    });
    await waitFor(room, { signal }).finally(stop);
  }

  /** Resolves when every handshake is over, such as that of an adapter that was just inserted. */
  opened(options: WaitOptions = {}): Promise<void> {
    warnOfUnknownOptions('connection.opened', options, { signal: true });
    const { signal } = options;
    const open = new Promise<void>((resolve, reject) =>
      this.#chain.whenOpen((error) => (error ? reject(error) : resolve())),
    );
    return waitFor(open, { signal });
  }

  /** Sends what is waiting, then ends our side. The peer may go on sending. */
  end(): void {
    this.#top.end();
  }

  pause(): void {
    this.#dispatcher.setMode('paused');
  }

  resume(): void {
    this.#dispatcher.setMode('reading');
  }

  /** Closes at once, and discards what is waiting. */
  destroy(error?: Error): void {
    this.#top.destroy(error);
  }

  /** Sends what is waiting, ignores further input, and closes. */
  async close(options: CloseOptions = {}): Promise<void> {
    warnOfUnknownOptions('connection.close', options, { graceMs: true });
    const { graceMs = DEFAULT_GRACE_MS } = options;
    if (!this.isClosed) (this.#closer ??= new Closer(this.#dispatcher)).close(graceMs);
    await this.closed;
  }

  /** Asks the protocol to finish its work and close, as a closing server does. */
  async shutdown(options: CloseOptions = {}): Promise<void> {
    warnOfUnknownOptions('connection.shutdown', options, { graceMs: true });
    const { graceMs = DEFAULT_GRACE_MS } = options;
    if (!this.isClosed) (this.#closer ??= new Closer(this.#dispatcher)).shutDown(graceMs);
    await this.closed;
  }

  /** Counts as traffic for the idle timeout. */
  markActive(): void {
    this.#socket.lastActivity = this.clock.monotonic();
  }

  /** A higher priority runs first. Returns the function that removes the listener. */
  listen(listener: ConnectionListener<In>, options: { priority?: number } = {}): () => void {
    warnOfUnknownOptions('connection.listen', options, { priority: true });
    const { priority = 0 } = options;
    return this.#dispatcher.add(listener, priority);
  }

  /** Adds a layer on top. Returns this same connection, with the layer's types. */
  use<NextIn, NextOut = NextIn>(
    codec: Codec<In, NextIn, NextOut, Out> | CodecEntry<In, NextIn, NextOut, Out>,
  ): Connection<NextIn, NextOut> {
    const { stack } = this.#chain;
    this.#chain.add(codec, (layer) => stack.insert(stack.layers.length, layer));
    return this as unknown as Connection<NextIn, NextOut>;
  }

  /** Adds an adapter next to another; by default beneath the first codec. Returns the adapter. */
  insert<L extends Layer>(
    adapter: L | Entry<L>,
    place: { above?: LayerRef; below?: LayerRef } = {},
  ): L {
    warnOfUnknownOptions('connection.insert', place, { above: true, below: true });
    if (place.above && place.below) throw invalidOption('Give above or below, not both.');
    const { stack } = this.#chain;
    return this.#chain.add(adapter, (layer) => {
      const firstCodec = stack.layers.findIndex((each) => !(each instanceof Adapter));
      let index = firstCodec < 0 ? stack.layers.length : firstCodec;
      if (place.above) index = this.#chain.indexOf(place.above) + 1;
      if (place.below) index = this.#chain.indexOf(place.below);
      stack.insert(index, layer);
    }) as L;
  }

  /** The old layer's unread input, then all that follows it, reaches the new one. */
  replace<T>(old: LayerRef, adapter: Adapter<T> | Entry<Adapter<T>>): this;
  replace<Below, NextIn, NextOut = NextIn>(
    old: LayerRef,
    codec: Codec<Below, NextIn, NextOut> | CodecEntry<Below, NextIn, NextOut>,
  ): Connection<NextIn, NextOut>;
  replace(old: LayerRef, next: LayerRef): unknown {
    this.#chain.add(next, (layer) => this.#chain.stack.replace(this.#chain.indexOf(old), layer));
    return this;
  }

  /** Takes a layer out. Removing a codec gives the connection the type that was beneath it. */
  remove<T>(adapter: Adapter<T> | Entry<Adapter<T>>): this;
  remove<Below>(codec: Codec<Below, In, Out> | CodecEntry<Below, In, Out>): Connection<Below>;
  remove(layer: LayerRef): this;
  remove(layer: LayerRef): unknown {
    this.#chain.remove(layer);
    return this;
  }

  [Symbol.asyncIterator](): AsyncIterator<In, void> {
    return iterate(this);
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }

  /** With false, the process may exit while this connection is open, as with Node's `unref`. */
  keepProcessAlive(keep: boolean): void {
    this.#socket.keepProcessAlive(keep);
  }

  /** @internal */
  dropIdleTimer(): void {
    this.#chain.idleTimer?.cancel();
    this.#chain.idleTimer = undefined;
  }

  /** @internal Stays among the members until it has closed. */
  join(members: Membership['members']): void {
    const dispatcher = this.#dispatcher;
    if (dispatcher.hasClosed) return;
    dispatcher.membership = enterGroup(members, this, dispatcher.membership);
  }

  /** @internal Keeps our side open while a protocol's `accept` runs. */
  stayOpenFor(work: PromiseLike<unknown>): void {
    this.#dispatcher.stayOpenFor(work);
  }
}

// A listener's STOP must not keep an event from a promise that waits for it.
const FIRST = { priority: Number.MAX_VALUE };
