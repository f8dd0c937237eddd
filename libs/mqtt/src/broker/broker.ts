import { setImmediate as nextTurn } from 'node:timers/promises';
import { FerruleError, type CloseOptions } from '@ferrule/base';
import {
  abortError,
  DEFAULT_GRACE_MS,
  systemClock,
  waitFor,
  warnOfUnknownOptions,
} from '@ferrule/base/internal';
import type { Connection, Protocol } from '@ferrule/net';
import { ConnectionGroup } from '@ferrule/net/internal';
import { CONNECT_BYTE } from '../codec/packets.js';
import { Refusal } from '../codec/reasons.js';
import { PUBLISH_OPTIONS, toContent, type MqttMessage, type PublishOptions } from '../message.js';
import { isValidFilter } from '../topics/filter.js';
import { FILTER_RULES, parseFilter } from '../topics/shared.js';
import { assemble, type BrokerParts } from './assemble.js';
import { BrokerMessage } from './broker-message.js';
import { Handshake } from './connection/handshake.js';
import type { BrokerClient, BrokerOptions } from './options.js';
import { LocalSubscriber } from './routing/local-subscriber.js';
import type { BrokerStats, SessionSummary } from './stats.js';
import { saved } from './stores/storage.js';

export interface BrokerSubscription extends AsyncDisposable {
  close(): Promise<void>;
}

/** Opens an MQTT broker for versions 3.1, 3.1.1 and 5. Give it to `listen` or to `tunnel`. */
export async function openBroker(options: BrokerOptions): Promise<Broker> {
  return new Broker(await assemble(options));
}

export class Broker implements Protocol, AsyncDisposable {
  readonly alpn = 'mqtt';
  readonly subprotocols: readonly string[] = ['mqtt', 'mqttv3.1'];
  readonly #parts: BrokerParts;
  readonly #connections = new ConnectionGroup();
  #closing: Promise<void> | undefined;

  /** @internal */
  constructor(parts: BrokerParts) {
    this.#parts = parts;
  }

  /** Those that are connected now. */
  get clients(): BrokerClient[] {
    return [...this.#parts.sessions.holders.values()].map(({ client }) => client);
  }

  /** Connected or not, each with what waits for it and what it has missed. */
  get sessions(): SessionSummary[] {
    return [...this.#parts.sessions.all].map((session) => session.summarize());
  }

  get stats(): BrokerStats {
    return { ...this.#parts.stats };
  }

  matches(firstBytes: Buffer): 'yes' | 'no' | 'more' {
    return firstBytes[0] === CONNECT_BYTE ? 'yes' : 'no';
  }

  accept(connection: Connection): void {
    if (this.#closing) return connection.destroy();
    this.#connections.add(connection);
    new Handshake(connection, this.#parts);
  }

  /** Returns the function that removes the listener. */
  onConnect(listener: (client: BrokerClient) => unknown): () => void {
    return this.#listen('onConnect', (client) => listener(client));
  }

  /** The error is absent if the client left with a DISCONNECT. */
  onDisconnect(listener: (client: BrokerClient, error: Error | undefined) => unknown): () => void {
    return this.#listen('onDisconnect', (client, error) => listener(client, error));
  }

  /** Ends a client's connection, but not its session. Returns whether it was connected. */
  disconnect(clientId: string): boolean {
    const holder = this.#parts.sessions.holders.get(clientId);
    holder?.disconnect(
      new Refusal('administrativeAction', 'The broker has ended this connection.'),
    );
    return holder !== undefined;
  }

  /**
   * Ends every session of a user, connected or not, with its subscriptions and its queue, and
   * publishes its will. Resolves with their count once that is stored.
   */
  async endSessions(user: string): Promise<number> {
    this.#checkOpen(undefined);
    if (typeof user !== 'string')
      throw new FerruleError('INVALID_OPTION', 'endSessions needs the name of a user.');
    const { sessions, work } = this.#parts;
    const endings = sessions.endAllOf(user);
    // The wills are among what these still have in the hooks.
    const intakes = [...work.lingering.values()].filter(({ client }) => client.user === user);
    await Promise.all(intakes.map((intake) => intake.whenAnswered()));
    await this.#saved(Promise.all(endings));
    return endings.length;
  }

  /** Resolves once `onPublish` has settled, and the message is stored and on its way. */
  async publish(
    topic: string,
    payload: string | Uint8Array,
    options: PublishOptions = {},
  ): Promise<void> {
    warnOfUnknownOptions('broker.publish', options, PUBLISH_OPTIONS);
    const { signal } = options;
    const { limits, clock } = this.#parts;
    this.#checkOpen(signal);
    const message = new BrokerMessage(toContent(topic, payload, options), clock);
    if (Buffer.byteLength(topic) + message.payload.length > limits.maxPacketBytes) {
      throw new Refusal(
        'packetTooLarge',
        `A message may have ${limits.maxPacketBytes} bytes. Raise maxPacketBytes.`,
      );
    }
    await waitFor(this.#parts.publisher.publish(message), { signal });
  }

  /** Forgets the retained messages of a filter, and tells no subscriber. Resolves once that is stored. */
  async clearRetained(filter: string): Promise<void> {
    this.#checkOpen(undefined);
    if (!isValidFilter(filter)) throw new Refusal('invalidFilter', FILTER_RULES);
    const slices = this.#parts.retained.clearMatching(filter);
    while (!slices.next().done) {
      await Promise.all([this.#saved(), nextTurn()]);
      this.#checkOpen(undefined);
    }
    await this.#saved();
  }

  /** The handler gets the retained messages, then each new one, until it closes or `signal` aborts. */
  async subscribe(
    filter: string,
    handler: (message: MqttMessage) => unknown,
    options: { signal?: AbortSignal } = {},
  ): Promise<BrokerSubscription> {
    warnOfUnknownOptions('broker.subscribe', options, { signal: true });
    const { signal } = options;
    this.#checkOpen(signal);
    const parsed = parseFilter(filter);
    if (!parsed) throw new Refusal('invalidFilter', FILTER_RULES);
    const subscriber = new LocalSubscriber({ filter, ...parsed }, handler, this.#parts);
    const stop = (): void => {
      signal?.removeEventListener('abort', stop);
      subscriber.close();
    };
    signal?.addEventListener('abort', stop);
    await subscriber.start();
    const close = async (): Promise<void> => stop();
    return { close, [Symbol.asyncDispose]: close };
  }

  /** Finishes the messages that are on their way in, disconnects every client, and saves the state. */
  close(options: CloseOptions = {}): Promise<void> {
    warnOfUnknownOptions('broker.close', options, { graceMs: true });
    const { graceMs = DEFAULT_GRACE_MS } = options;
    return (this.#closing ??= this.#close(graceMs));
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }

  #listen(
    event: 'onConnect' | 'onDisconnect',
    listener: (client: BrokerClient, error: Error | undefined) => unknown,
  ): () => void {
    const listeners = this.#parts.hooks.listeners[event].add(listener);
    return () => void listeners.delete(listener);
  }

  #saved(after?: Promise<unknown>): Promise<unknown> {
    const { limits, clock, storage } = this.#parts;
    const ms = limits.hookTimeoutMs;
    const error = (): Error =>
      new FerruleError('MQTT_HOOK_TIMEOUT', `The store did not settle in ${ms} ms.`);
    return waitFor(Promise.all([saved(storage), after]), { timeout: { clock, ms, error } });
  }

  async #close(graceMs: number): Promise<void> {
    const { sys, sessions, expiry, storage, work, log } = this.#parts;
    const endsAt = systemClock.monotonic() + graceMs;
    sys.stop();
    await this.#connections.shutdown({ graceMs });
    sessions.close();
    expiry.close();
    // Even with no grace left, a commit that needs only a moment is waited for.
    const ms = Math.max(storage.isDurable ? 1000 : 0, endsAt - systemClock.monotonic());
    const error = (): Error =>
      new FerruleError('MQTT_HOOK_TIMEOUT', 'A hook or a commit was still running.');
    const idle = work.idle().then(() => saved(storage));
    await waitFor(idle, { timeout: { clock: systemClock, ms, error } }).catch((err: unknown) =>
      log.warn({ err }, 'closed the broker before its hooks and its store had settled'),
    );
    storage.close();
  }

  #checkOpen(signal: AbortSignal | undefined): void {
    if (signal?.aborted) throw abortError(signal);
    if (this.#closing) throw new FerruleError('MQTT_BROKER_CLOSED', 'The broker has been closed.');
  }
}
