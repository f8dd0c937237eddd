import { FerruleError, type Clock } from '@ferrule/base';
import type { Message } from '../message.js';

/** A message on its way to the broker, from `publish` or from the outbox. */
export interface Outgoing {
  resolve(): void;
  reject(error: Error): void;
  message: Message;
  queuedAt: number;
  id: number;
  /** `released` is QoS 2 after its PUBREC. */
  state: 'queued' | 'sent' | 'released' | 'done';
  /** Whether the present connection has been sent it. */
  isOnWire: boolean;
  /** Its number in the outbox, or for a publish that of the last message enqueued before it. */
  place: number;
  /** With `saving`, nothing may be sent for it until its id and state are on disk. */
  storage: 'none' | 'saved' | 'saving';
}

/** Undefined for a message that does not expire. */
export function secondsLeft({ message, queuedAt }: Outgoing, clock: Clock): number | undefined {
  const { expirySeconds } = message;
  if (!expirySeconds) return undefined;
  return Math.max(0, expirySeconds - Math.floor((clock.monotonic() - queuedAt) / 1000));
}

export function expired(): FerruleError {
  return new FerruleError('MQTT_MESSAGE_EXPIRED', 'The message expired before it could be sent.');
}
