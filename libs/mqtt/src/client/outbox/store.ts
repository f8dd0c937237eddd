import type { MqttMessage, Message } from '../../message.js';

export interface OutboxOptions {
  /** Tells the outboxes of one database apart. Default: the option `clientId`, or else `''`. */
  name?: string;
  /** Default: 10,000,000. */
  maxMessages?: number;
  /** Each message counts 64 bytes beside its topic, payload and properties. Default: 1 GiB. */
  maxBytes?: number;
  /** For a message that the broker will not take. It stays on disk unless this gives `'drop'`. */
  onRefused?(error: Error, message: MqttMessage): unknown;
}

export interface OutboxSize {
  messages: number;
  bytes: number;
}

export interface StoredMessage {
  /** Rises in the order of enqueueing. */
  place: number;
  message: Message;
  /** In milliseconds since 1970. */
  enqueuedAt: number;
}

/** How far a QoS 2 exchange may have come, which the next program needs to finish it. */
export interface Flight {
  packetId: number;
  isReleased: boolean;
}

/** What one transaction does. */
export interface Changes {
  added: readonly StoredMessage[];
  /** By place, with the bytes that each counted as. Undefined for one that was never counted. */
  removed: ReadonlyMap<number, number | undefined>;
  /** By place. Undefined ends a flight. */
  flights: ReadonlyMap<number, Flight | undefined>;
}

/** An outbox that one client has taken. It runs one call at a time. */
export interface OpenOutbox {
  readonly size: OutboxSize;
  /** As they were found at the start. */
  readonly lastPlace: number;
  readonly flights: Map<number, Flight>;
  commit(changes: Changes): Promise<void>;
  /** The next messages that fit, and at least one if there is any. */
  read(afterPlace: number, room: OutboxSize): Promise<StoredMessage[]>;
  /** Some of the expired messages that are not in flight, with their bytes. */
  findExpired(afterPlace: number, now: number): Promise<Map<number, number>>;
}

/** Where a client keeps what `enqueue` is given. `sqlOutbox` makes one. */
export abstract class MqttOutbox {
  // Keeps any other object from passing for an outbox.
  declare private readonly isOutbox: true;

  /** @internal */
  abstract readonly options: OutboxOptions;
  /** @internal */
  abstract readonly limits: OutboxSize;
  /** @internal */
  abstract open(name: string, clientId: string): Promise<OpenOutbox>;
}
