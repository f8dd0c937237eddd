import type { Clock, CloseOptions, Logger } from '@ferrule/base';
import type { AdapterEntry, TlsOptions } from '@ferrule/net';
import type { QoS, RetainHandling } from '../codec/packets.js';
import type { UserPropertiesInput } from '../codec/values.js';
import type { MessageOptions } from '../message.js';
import type { MqttOutbox } from './outbox/store.js';
import type { ReceivedMessage } from './received-message.js';

type Awaitable<T> = T | PromiseLike<T>;
type Data = string | Uint8Array;

export type MessageHandler = (message: ReceivedMessage) => unknown;

/** `redeliver` leaves the message unacknowledged, and runs its handler again after a pause. */
export type ErrorHandler = (error: unknown, message: ReceivedMessage) => unknown;

export interface Credentials {
  user?: string | undefined;
  password?: Data | undefined;
}

/** The client's side of enhanced authentication. A throw ends the connection. */
export interface Authentication {
  method: string;
  /** The first data, for each connection and each re-authentication. */
  start?(): Awaitable<Data | undefined>;
  respond?(challenge: Buffer | undefined): Awaitable<Data | undefined>;
  /** Checks the data with which the server has agreed. Returning false also ends the connection. */
  verify?(data: Buffer | undefined): unknown;
}

export interface WaitOptions {
  signal?: AbortSignal;
  timeoutMs?: number;
}

/** All but `qos` and those of the handler need version 5. */
export interface SubscribeOptions extends WaitOptions {
  /** Default: 0. */
  qos?: QoS;
  /** How many calls of the handler may run at once. Default: 1. */
  concurrency?: number;
  onError?: ErrorHandler;
  /** Leaves out this client's own messages. */
  noLocal?: boolean;
  retainAsPublished?: boolean;
  /** When retained messages are sent. Default: `always`. */
  retainHandling?: RetainHandling;
  /** The subscription identifier. Default: one that follows from the filter. */
  id?: number;
  userProperties?: UserPropertiesInput;
}

export interface DisconnectOptions extends CloseOptions {
  /** Has the broker publish the will, as if the connection were lost. */
  sendWill?: boolean;
  /** In place of the one given when connecting. */
  sessionExpirySeconds?: number;
  reasonString?: string;
  userProperties?: UserPropertiesInput;
}

export interface ClientLimits {
  /** From dialling to the CONNACK. Default: 10 s. */
  connectTimeoutMs: number;
  /** For the answer to a request, a subscription or a ping. Default: 30 s. */
  answerTimeoutMs: number;
  /** The first pause before reconnecting, which doubles. Default: 250 ms. */
  minReconnectDelayMs: number;
  /** Default: 30 s. */
  maxReconnectDelayMs: number;
  /** Unfinished publishes, and apart from those, messages that wait for a handler. Default: 100,000. */
  maxQueuedMessages: number;
  /** Default: 64 MiB. */
  maxQueuedBytes: number;
  /** Publishes that await an acknowledgement. Default: 1,024, or 20 for version 3.1.1. */
  maxInFlight: number;
  /** The longest packet that the broker may send. Default: 17 MiB. */
  maxPacketBytes: number;
}

export interface MqttClientOptions extends Partial<ClientLimits> {
  /** 4 is MQTT 3.1.1. Default: 5. */
  protocolVersion?: 4 | 5;
  /** Default: a random one. With an empty one, the broker assigns it. */
  clientId?: string;
  /** In place of those in the URL. A function is called for each attempt. */
  credentials?: Credentials | (() => Awaitable<Credentials>);
  authentication?: Authentication;
  /** How long the broker keeps the session between connections. Default: 0, or for ever without a clean start. */
  sessionExpirySeconds?: number;
  /** Whether the first connection discards a kept session. Default: only if no session is to be kept. */
  cleanStart?: boolean;
  /** Zero turns pings off. Default: 60. */
  keepAliveSeconds?: number;
  will?: MessageOptions & { topic: string; payload: Data; delaySeconds?: number };
  /** These have their handlers before the backlog of a resumed session arrives. */
  subscriptions?: readonly (SubscribeOptions & { filter: string; handler: MessageHandler })[];
  /** The unacknowledged messages that the broker may send. Default: 1,024. */
  receiveMaximum?: number;
  /** For each direction. Zero turns them off. Default: 256. */
  maxTopicAliases?: number;
  /** Where `request` asks for replies. Default: `replies/` and a name of this client's own. */
  responseTopic?: string;
  userProperties?: UserPropertiesInput;
  /** Default: true. */
  reconnect?: boolean;
  /** With false, the client starts without its broker, and connects when it can. Default: true. */
  waitForConnect?: boolean;
  /** Where `enqueue` keeps messages until the broker has them. */
  outbox?: MqttOutbox;
  onConnect?(connection: { sessionPresent: boolean }): unknown;
  /** For each connection that is lost, and each attempt to reconnect that fails. */
  onDisconnect?(error: Error): unknown;
  /** For every subscription without its own. */
  onError?: ErrorHandler;
  /** For the opening handshake of `ws` and `wss`. */
  headers?: Readonly<Record<string, string>>;
  adapters?: readonly AdapterEntry[];
  tls?: TlsOptions;
  /** Gives up on the first connection. It has no effect afterwards. */
  signal?: AbortSignal;
  clock?: Clock;
  log?: Logger;
}
