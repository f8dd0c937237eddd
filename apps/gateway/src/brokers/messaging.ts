import type { Broker, PublishOptions } from '@ferrule/mqtt';
import type { Submitted } from '../ingest/ingest.js';

export interface Publishing extends PublishOptions {
  /** The account to store as its sender, with the own broker alone. Not with `userProperties`. */
  user?: string | undefined;
}

/** Where the gateway's messages come from and go to: its own broker, or an external one. */
export interface Messaging {
  /** Takes the MQTT clients of the gateway's ports. Beside an external broker, it refuses them. */
  broker: Broker;
  /** The external broker, with its credentials. */
  externalUrl: string | undefined;
  /** Tells the gateways of one database apart. */
  name: string;
  /** Why messages are not being stored now. */
  readonly trouble: string | undefined;
  publish(topic: string, payload: string | Buffer, options?: Publishing): Promise<void>;
  /** Publishes at QoS 1. With either kind of broker, it resolves after the commit. */
  submit(message: Submitted): Promise<void>;
  clearRetained(filter: string, signal: AbortSignal): Promise<void>;
  close(): Promise<void>;
}

export const STORE_FAILING = 'messages cannot be stored';
