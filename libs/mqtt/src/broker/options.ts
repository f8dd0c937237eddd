import type { Logger } from '@ferrule/base';
import type { ConnectionInfo } from '@ferrule/net';
import type { MqttMessage } from '../message.js';

export interface BrokerClient {
  readonly id: string;
  readonly user: string | undefined;
  readonly info: ConnectionInfo;
}

export interface BrokerHooks {
  /** Lets a client in by returning true. */
  authenticate(request: {
    clientId: string;
    user: string | undefined;
    password: string | undefined;
    info: ConnectionInfo;
  }): boolean | PromiseLike<boolean>;
  /** For `subscribe`, the topic is the filter. Default: everything is allowed. */
  authorize?(request: {
    client: BrokerClient;
    action: 'publish' | 'subscribe';
    topic: string;
  }): boolean | PromiseLike<boolean>;
  /**
   * The message is delivered and acknowledged once this settles, and neither if it rejects.
   * The client is absent for a message from `broker.publish`.
   */
  onPublish?(message: MqttMessage, client: BrokerClient | undefined): unknown;
}

export interface BrokerLimits {
  /** Default: 16 MiB. */
  maxPacketBytes: number;
  /** The size of a CONNECT. Default: 256 KiB. */
  maxConnectBytes: number;
  /** For the CONNECT to arrive. Default: 10 s. */
  connectTimeoutMs: number;
  /** For a hook to settle. Default: 60 s. */
  hookTimeoutMs: number;
  /** Waiting for one subscriber. Newer messages are then dropped, and logged. Default: 100,000. */
  maxQueuedMessages: number;
  /** Default: 64 MiB. */
  maxQueuedBytes: number;
  /** For one session. Default: 10,000. */
  maxSubscriptions: number;
  /** Connected or not. Default: 1,000,000. */
  maxSessions: number;
  /** All retained messages together. Default: 256 MiB. */
  maxRetainedBytes: number;
}

export interface BrokerOptions extends BrokerHooks, Partial<BrokerLimits> {
  log?: Logger;
}

export const DEFAULT_LIMITS: BrokerLimits = {
  maxPacketBytes: 16 * 1024 * 1024,
  maxConnectBytes: 256 * 1024,
  connectTimeoutMs: 10_000,
  hookTimeoutMs: 60_000,
  maxQueuedMessages: 100_000,
  maxQueuedBytes: 64 * 1024 * 1024,
  maxSubscriptions: 10_000,
  maxSessions: 1_000_000,
  maxRetainedBytes: 256 * 1024 * 1024,
};
