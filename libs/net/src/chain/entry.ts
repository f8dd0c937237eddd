import type { Clock } from '@ferrule/base';
import type { Url } from '@ferrule/url';
import { invalidOption } from '../errors.js';
import type { Transport } from '../transports/transport.js';
import { Codec, type Layer } from './adapter.js';
import type { ConnectionInfo } from './info.js';
import type { Settings } from './settings.js';

export type Role = 'client' | 'server';

/** What a factory knows of the connection that its adapter is for. */
export interface AdapterContext {
  readonly role: Role;
  /** What this layer is to reach. A server has none. */
  readonly target: Url | undefined;
  readonly info: ConnectionInfo;
  /** Aborts when the connection closes. */
  readonly signal: AbortSignal;
  readonly clock: Clock;
  /** @internal */
  readonly settings: Settings;
  /** @internal */
  readonly socket: Transport;
  /** @internal Whether the layer is the first of a new connection. */
  readonly isOnSocket: boolean;
  /** @internal What a client offers in ALPN, unless its TLS options say. */
  alpn?: readonly string[];
}

/** The entries that a listener or a dial treats in a way of their own. */
type EntryKind = 'tls' | 'proxy-protocol';

type Factory<L> = (context: AdapterContext) => L;

interface EntryObject<L> {
  create: Factory<L>;
  /** Says where to connect instead of `target`: a URL, or the parts of `target` to change. */
  route?(target: Url): Url | string | { host?: string; port?: number };
  /** @internal */
  readonly kind?: EntryKind;
  /** @internal The entry's name, if it cannot work on datagrams. */
  readonly needsStream?: string | undefined;
}

export type Entry<L> = Factory<L> | EntryObject<L>;

/** Makes one adapter for each connection. */
export type AdapterEntry<T = Buffer> = Entry<Codec<T, T>>;

/** Makes one codec for each connection. */
export type CodecEntry<Below, Above, Sent = Above, SentBelow = Below> = Entry<
  Codec<Below, Above, Sent, SentBelow>
>;

const makers = new WeakMap<Layer, object>();

export function createLayer(entry: Entry<Layer> | Layer, context: AdapterContext): Layer {
  if (context.socket.datagrams) refuseIfForStreams(entry);
  const layer =
    entry instanceof Codec
      ? entry
      : typeof entry === 'function'
        ? entry(context)
        : entry.create(context);
  if (!(layer instanceof Codec))
    throw invalidOption('A factory must return an Adapter or a Codec.');
  if (layer.below !== undefined) {
    throw invalidOption('This adapter already serves a connection. Make a new one for each.');
  }
  if (entry !== layer) makers.set(layer, entry);
  return layer;
}

/** An entry can stand for the layer that it made. */
export function isLayerOf(layer: Layer, which: object): boolean {
  return layer === which || makers.get(layer) === which;
}

export function checkEntries(entries: readonly AdapterEntry[]): void {
  const index = entries.findIndex((entry: AdapterEntry | undefined) =>
    typeof entry === 'function' ? entry.prototype instanceof Codec : !entry?.create,
  );
  if (index < 0) return;
  throw invalidOption(`adapters[${index}] must be a factory, such as () => new MyAdapter().`);
}

export function refuseIfForStreams(entry: object): void {
  const { needsStream } = entry as EntryObject<unknown>;
  if (needsStream) throw invalidOption(`${needsStream} needs a stream, so it cannot work on UDP.`);
}

export function kindOf(entry: AdapterEntry): EntryKind | undefined {
  return typeof entry === 'function' ? undefined : entry.kind;
}
