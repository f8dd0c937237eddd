import { FerruleError, type Timer } from '@ferrule/base';
import type { Connection } from '@ferrule/net';

// More than a ping or a few comments of an event stream, which leave even if nobody reads them.
const PROGRESS_BYTES = 1024;

/** Finds a peer of HTTP/2 that has vanished while its streams are silent, by a ping that gets no answer. */
export class Heartbeat {
  readonly #connection: Connection;
  readonly #ping: () => void;
  readonly #intervalMs: number;
  #timer: Timer | undefined;

  constructor(connection: Connection, intervalMs: number, ping: () => void) {
    this.#connection = connection;
    this.#ping = ping;
    this.#intervalMs = intervalMs;
    if (intervalMs < Infinity) this.#watch(false);
  }

  stop(): void {
    this.#timer?.cancel();
  }

  #watch(hasPinged: boolean): void {
    const connection = this.#connection;
    const { bytesReceived, bytesSent } = connection;
    this.#timer = connection.clock.setTimer(this.#intervalMs, () => {
      const isAlive =
        connection.bytesReceived > bytesReceived ||
        connection.bytesSent > bytesSent + PROGRESS_BYTES;
      if (hasPinged && !isAlive) return connection.destroy(this.#silenceError());
      this.#watch(!isAlive);
      if (!isAlive) this.#ping();
    });
    this.#timer.unref?.();
  }

  #silenceError(): FerruleError {
    const message = `The peer did not answer a ping within ${this.#intervalMs} ms.`;
    return new FerruleError('HTTP_PING_TIMEOUT', message);
  }
}
