import type { StoredMessage } from '../../history/stored-message.js';

export interface Refusal {
  message: StoredMessage;
  reason: string;
}

/** The other side of a forwarder. */
export interface Target {
  /** For one call of `send`. A single message may be larger. */
  readonly maxMessages: number;
  readonly maxBytes: number;
  /** Forgets what it has learned from earlier messages. */
  reset?(): void;
  /** Gives those that were refused for good. A throw other than `RefusedTogether` is an outage. */
  send(messages: readonly StoredMessage[], signal: AbortSignal): Promise<Refusal[]>;
  close(): Promise<void>;
}

/** The other side will never take these messages as they are, and does not say which is to blame. */
export class RefusedTogether extends Error {}

/** Halves what is refused together, until the messages that are to blame stand alone. */
export async function deliver(
  target: Target,
  messages: readonly StoredMessage[],
  signal: AbortSignal,
): Promise<Refusal[]> {
  try {
    return await target.send(messages, signal);
  } catch (error) {
    if (!(error instanceof RefusedTogether)) throw error;
    if (messages.length === 1)
      return messages.map((message) => ({ message, reason: error.message }));
    const half = messages.length >> 1;
    const first = await deliver(target, messages.slice(0, half), signal);
    return [...first, ...(await deliver(target, messages.slice(half), signal))];
  }
}
