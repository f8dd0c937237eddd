import { FerruleError, type Clock, type Logger } from '@ferrule/base';
import { readLimits, warnOfUnknownOptions, type OptionNames } from '@ferrule/base/internal';
import type { ConnectionInfo } from '@ferrule/net';
import { MAX_PACKET_BYTES } from '../codec/packets.js';
import type { MqttError } from '../codec/reasons.js';
import { checkWhole } from '../codec/values.js';
import type { MqttMessage } from '../message.js';
import { BrokerStore } from './stores/store.js';

export interface BrokerClient {
  readonly id: string;
  readonly user: string | undefined;
  readonly info: ConnectionInfo;
  /** 3 is MQTT 3.1, and 4 is 3.1.1. Absent for the owner of a will that outlived a restart. */
  readonly protocolVersion?: 3 | 4 | 5;
}

interface SignIn {
  clientId: string;
  user: string | undefined;
  password: string | undefined;
  /** For a password that is no text. */
  passwordBytes: Buffer | undefined;
  info: ConnectionInfo;
}

/** Lets the client in, perhaps as another user, and with last data for it to check. */
type AuthVerdict = boolean | { user?: string; data?: string | Uint8Array };

/** One method of enhanced authentication. `challenge` sends data, and gives the client's answer. */
export type AuthMethod = (
  request: SignIn & {
    data: Buffer | undefined;
    challenge(data: string | Uint8Array): Promise<Buffer | undefined>;
  },
) => AuthVerdict | PromiseLike<AuthVerdict>;

export interface BrokerHooks {
  /** Lets a client in by returning true. */
  authenticate(request: SignIn): boolean | PromiseLike<boolean>;
  /** By name. A client that names a method is judged by that alone, also when it re-authenticates. */
  authMethods?: Readonly<Record<string, AuthMethod>>;
  /** For `subscribe`, the topic is the filter, without any `$share/GROUP/`. Default: all is allowed. */
  authorize?(request: {
    client: BrokerClient;
    action: 'publish' | 'subscribe';
    topic: string;
    retain?: boolean;
  }): boolean | PromiseLike<boolean>;
  /**
   * Whether a client gets a message that it has subscribed to, also a retained or queued one. It is
   * asked as the message leaves, and must answer at once. Default: all is delivered.
   */
  mayDeliver?(request: { client: BrokerClient; topic: string }): boolean;
  /**
   * The message is delivered and acknowledged once this settles, and neither if it rejects.
   * The client is absent for a message from `broker.publish`.
   */
  onPublish?(message: MqttMessage, client: BrokerClient | undefined): unknown;
  /** For each connection that is turned away. One whose CONNECT was not read has only `info`. */
  onRefuse?(client: Partial<BrokerClient> & { info: ConnectionInfo }, error: MqttError): unknown;
  onConnect?(client: BrokerClient): unknown;
  /** The error is absent if the client left with a DISCONNECT. */
  onDisconnect?(client: BrokerClient, error: Error | undefined): unknown;
}

export interface BrokerLimits {
  /** Default: 16 MiB. */
  maxPacketBytes: number;
  /** The size of a CONNECT. Default: 256 KiB. */
  maxConnectBytes: number;
  /** For the CONNECT to arrive. Default: 10 s. */
  connectTimeoutMs: number;
  /** For a hook, a commit or a SUBSCRIBE to finish. Default: 60 s. */
  hookTimeoutMs: number;
  /** Waiting for one subscriber. Default: 100,000. */
  maxQueuedMessages: number;
  /** Default: 64 MiB. */
  maxQueuedBytes: number;
  /** What all queues together hold in memory alone, and what is in flight. Default: 1 GiB. */
  maxQueueMemoryBytes: number;
  /** All queues in the store together. A message counts for each of its sessions. Default: 64 GiB. */
  maxQueueStoreBytes: number;
  /** For one session. Default: 10,000. */
  maxSubscriptions: number;
  /** For one session. A filter counts with 200 bytes for each level. Default: 64 MiB. */
  maxSubscriptionBytes: number;
  /** Connected or not. Default: 1,000,000. */
  maxSessions: number;
  /** All retained messages together. Default: 256 MiB. */
  maxRetainedBytes: number;
  /** A version 5 client that asks for more, or for none, is told to use this. Default: no limit. */
  maxKeepAliveSeconds: number;
  /** The unacknowledged messages that a version 5 client may have. Default: 65,535. */
  receiveMaximum: number;
  /** For each direction of a connection. Zero turns them off. Default: 256. */
  maxTopicAliases: number;
  /** How often the `$SYS` topics are renewed. Default: 10 s. */
  sysIntervalMs: number;
}

export interface BrokerOptions extends BrokerHooks, Partial<BrokerLimits> {
  /** Default: memory, which ends with the process. */
  store?: BrokerStore;
  /** What a subscriber's full queue drops. Default: `drop-newest`. */
  whenQueueFull?: 'drop-newest' | 'drop-oldest';
  clock?: Clock;
  log?: Logger;
}

const DEFAULT_LIMITS = {
  maxPacketBytes: 16 * 1024 * 1024,
  maxConnectBytes: 256 * 1024,
  connectTimeoutMs: 10_000,
  hookTimeoutMs: 60_000,
  maxQueuedMessages: 100_000,
  maxQueuedBytes: 64 * 1024 * 1024,
  maxQueueMemoryBytes: 1024 ** 3,
  maxQueueStoreBytes: 64 * 1024 ** 3,
  maxSubscriptions: 10_000,
  maxSubscriptionBytes: 64 * 1024 * 1024,
  maxSessions: 1_000_000,
  maxRetainedBytes: 256 * 1024 * 1024,
  sysIntervalMs: 10_000,
};

const OPTIONS: OptionNames<BrokerOptions> = {
  ...DEFAULT_LIMITS,
  maxKeepAliveSeconds: true,
  receiveMaximum: true,
  maxTopicAliases: true,
  authenticate: true,
  authMethods: true,
  authorize: true,
  mayDeliver: true,
  onPublish: true,
  onRefuse: true,
  onConnect: true,
  onDisconnect: true,
  store: true,
  whenQueueFull: true,
  clock: true,
  log: true,
};

export function readBrokerOptions(options: BrokerOptions): BrokerLimits {
  warnOfUnknownOptions('openBroker', options, OPTIONS);
  const problem =
    (typeof options?.authenticate !== 'function' &&
      'openBroker needs authenticate. To let everyone in, give () => true.') ||
    (options.store &&
      !(options.store instanceof BrokerStore) &&
      'store must be one such as sqlBrokerStore(db).') ||
    (![undefined, 'drop-newest', 'drop-oldest'].includes(options.whenQueueFull) &&
      'whenQueueFull is drop-newest or drop-oldest.');
  if (problem) throw new FerruleError('INVALID_OPTION', problem);
  const limits = readLimits(DEFAULT_LIMITS, options);
  return {
    ...limits,
    maxPacketBytes: Math.min(Math.floor(limits.maxPacketBytes), MAX_PACKET_BYTES),
    maxKeepAliveSeconds:
      checkWhole('maxKeepAliveSeconds', options.maxKeepAliveSeconds, 1, 65_535) ?? Infinity,
    receiveMaximum: checkWhole('receiveMaximum', options.receiveMaximum, 1, 65_535) ?? 65_535,
    maxTopicAliases: checkWhole('maxTopicAliases', options.maxTopicAliases, 0, 65_535) ?? 256,
  };
}
