import { FerruleError, type CloseOptions } from '@ferrule/base';
import { abortError, DEFAULT_GRACE_MS, systemClock, waitFor } from '@ferrule/base/internal';
import type { Connection, Protocol } from '@ferrule/net';
import { ConnectionGroup } from '@ferrule/net/internal';
import { CONNECT_BYTE } from '../codec/packets.js';
import { Message, type MqttMessage, type QoS } from '../message.js';
import { isValidFilter, isValidTopic, MAX_TOPIC_LEVELS } from '../topics/filter.js';
import { BrokerCore } from './core.js';
import { Handshake } from './handshake.js';
import { LocalSubscriber } from './local-subscriber.js';
import type { BrokerOptions } from './options.js';

export interface PublishOptions {
  /** Default: 0. */
  qos?: QoS;
  retain?: boolean;
  /** Stops the waiting. The message may still be delivered. */
  signal?: AbortSignal;
}

export interface BrokerSubscription extends AsyncDisposable {
  close(): Promise<void>;
}

/** Opens an MQTT broker for versions 3.1, 3.1.1 and 5. Give it to `listen` or to `tunnel`. */
export async function openBroker(options: BrokerOptions): Promise<Broker> {
  if (typeof options?.authenticate !== 'function') {
    const message = 'openBroker needs authenticate. To let everyone in, give () => true.';
    throw new FerruleError('INVALID_OPTION', message);
  }
  return new Broker(options);
}

export class Broker implements Protocol, AsyncDisposable {
  readonly alpn = 'mqtt';
  readonly #options: BrokerOptions;
  readonly #core: BrokerCore;
  readonly #connections = new ConnectionGroup();
  /** The last unfinished `publish` of each topic. By topic, so that a hook can await its own. */
  readonly #publishing = new Map<string, Promise<void>>();
  #closing: Promise<void> | undefined;

  /** @internal */
  constructor(options: BrokerOptions) {
    this.#options = options;
    this.#core = new BrokerCore(options);
  }

  matches(firstBytes: Buffer): 'yes' | 'no' | 'more' {
    return firstBytes[0] === CONNECT_BYTE ? 'yes' : 'no';
  }

  accept(connection: Connection): void {
    if (this.#closing) return connection.destroy();
    this.#connections.add(connection);
    new Handshake(connection, this.#core);
  }

  /** Resolves once `onPublish` has settled and the message is on its way to every subscriber. */
  async publish(
    topic: string,
    payload: string | Uint8Array,
    options: PublishOptions = {},
  ): Promise<void> {
    const { qos = 0, retain = false, signal } = options;
    this.#checkOpen(signal);
    checkMessage(topic, payload, qos, this.#core.limits.maxPacketBytes);
    const bytes =
      typeof payload === 'string' ? Buffer.from(payload) : Buffer.copyBytesFrom(payload);
    const delivered = this.#deliver(
      new Message({ topic, payload: bytes, qos, retain }),
      this.#publishing.get(topic),
    );
    const settled = delivered
      .catch(() => {})
      .then(() => {
        if (this.#publishing.get(topic) === settled) this.#publishing.delete(topic);
      });
    this.#publishing.set(topic, settled);
    await waitFor(delivered, { signal });
  }

  /** The handler gets the retained messages, then each new one, until it closes or `signal` aborts. */
  async subscribe(
    filter: string,
    handler: (message: MqttMessage) => unknown,
    { signal }: { signal?: AbortSignal } = {},
  ): Promise<BrokerSubscription> {
    this.#checkOpen(signal);
    if (!isValidFilter(filter)) {
      const message = 'A filter is not empty, has + only as a whole level, and # only as the last.';
      throw new FerruleError('MQTT_INVALID_FILTER', message);
    }
    const subscriber = new LocalSubscriber(filter, handler, this.#core);
    const stop = (): void => {
      signal?.removeEventListener('abort', stop);
      subscriber.close();
    };
    signal?.addEventListener('abort', stop);
    const close = async (): Promise<void> => stop();
    return { close, [Symbol.asyncDispose]: close };
  }

  /** Finishes the messages that are in their hooks, and disconnects every client. */
  close({ graceMs = DEFAULT_GRACE_MS }: CloseOptions = {}): Promise<void> {
    return (this.#closing ??= this.#close(graceMs));
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }

  async #deliver(message: Message, earlier: Promise<void> | undefined): Promise<void> {
    const ms = this.#core.limits.hookTimeoutMs;
    const error = (): Error =>
      new FerruleError('MQTT_HOOK_TIMEOUT', `onPublish did not settle in ${ms} ms.`);
    this.#core.addWork(1);
    try {
      const hook = Promise.resolve(this.#options.onPublish?.(message, undefined));
      await waitFor(hook, { timeout: { clock: systemClock, ms, error } });
    } finally {
      await earlier;
      this.#core.addWork(-1);
    }
    this.#core.router.route(message);
  }

  async #close(graceMs: number): Promise<void> {
    const endsAt = systemClock.monotonic() + graceMs;
    await this.#connections.shutdown({ graceMs });
    this.#core.sessions.endAll();
    const ms = Math.max(0, endsAt - systemClock.monotonic());
    const error = (): Error => new FerruleError('MQTT_HOOK_TIMEOUT', 'A hook was still running.');
    await waitFor(this.#core.idle(), { timeout: { clock: systemClock, ms, error } }).catch(
      (err: unknown) =>
        this.#core.log.warn({ err }, 'closed the broker before its hooks had settled'),
    );
  }

  #checkOpen(signal: AbortSignal | undefined): void {
    if (signal?.aborted) throw abortError(signal);
    if (this.#closing) throw new FerruleError('MQTT_BROKER_CLOSED', 'The broker has been closed.');
  }
}

function checkMessage(
  topic: string,
  payload: string | Uint8Array,
  qos: QoS,
  maxBytes: number,
): void {
  if (!isValidTopic(topic)) {
    const message = `A topic is text without + and #, of 1 to 65,535 bytes and up to ${MAX_TOPIC_LEVELS} levels.`;
    throw new FerruleError('MQTT_INVALID_TOPIC', message);
  }
  if (
    ![0, 1, 2].includes(qos) ||
    (typeof payload !== 'string' && !(payload instanceof Uint8Array))
  ) {
    throw new FerruleError(
      'INVALID_OPTION',
      'A payload is a string or bytes, and qos is 0, 1 or 2.',
    );
  }
  if (Buffer.byteLength(topic) + Buffer.byteLength(payload) > maxBytes) {
    throw new FerruleError(
      'MQTT_PACKET_TOO_LARGE',
      `A message may have ${maxBytes} bytes. Raise maxPacketBytes.`,
    );
  }
}
