import { randomBytes } from 'node:crypto';
import { defer, type Deferred } from './deferred.js';
import type { ReceivedMessage } from './received-message.js';

/** The requests that wait for a reply, by their correlation data. */
export class Replies {
  readonly #waiting = new Map<string, Deferred<ReceivedMessage> & { topic: string }>();

  get isIdle(): boolean {
    return this.#waiting.size === 0;
  }

  expect(topic: string): {
    correlationData: string;
    reply: Promise<ReceivedMessage>;
    forget(): void;
  } {
    // Text, since many responders treat it as such.
    const correlationData = randomBytes(12).toString('base64url');
    const waiting = { ...defer<ReceivedMessage>(), topic };
    this.#waiting.set(correlationData, waiting);
    return {
      correlationData,
      reply: waiting.promise,
      forget: () => this.#waiting.delete(correlationData),
    };
  }

  offer(message: ReceivedMessage): void {
    const waiting =
      message.correlationData && this.#waiting.get(message.correlationData.toString('latin1'));
    if (waiting && waiting.topic === message.topic) waiting.resolve(message);
  }

  failAll(error: Error): void {
    for (const { reject } of this.#waiting.values()) reject(error);
  }
}
