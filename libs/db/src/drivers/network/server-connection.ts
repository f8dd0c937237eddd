import type { Duplex } from 'node:stream';
import { toDuplex, type Connection } from '@ferrule/net';
import { closedError, lostError } from '../../error.js';
import { Canceller } from '../canceller.js';
import type { ConnectionEvents } from '../driver.js';

const GOODBYE_MS = 1000;
/** Rows beyond a limit are dropped. After so many more, the statement is cancelled too. */
export const MAX_DROPPED_ROWS = 10_000;

/** What drivers on the chain share: the bridge, cancelling, and the end of a connection. */
export abstract class ServerConnection {
  protected readonly socket: Connection;
  protected readonly stream: Duplex;
  protected readonly canceller = new Canceller({
    cancel: (signal) => this.cancel(signal),
    abandon: (error) => {
      this.#end(error);
      this.socket.destroy();
    },
  });
  readonly #events: ConnectionEvents;
  #ending: Error | undefined;

  constructor(socket: Connection, events: ConnectionEvents) {
    this.socket = socket;
    this.#events = events;
    this.stream = toDuplex(socket);
    this.stream.on('error', (error) => this.lose(error));
    // Neither protocol has a use for half a connection.
    this.stream.on('end', () => this.lose());
    this.stream.on('close', () => this.lose());
  }

  get isOpen(): boolean {
    return this.#ending === undefined;
  }

  keepProcessAlive(keep: boolean): void {
    this.socket.keepProcessAlive(keep);
  }

  async close(error?: Error): Promise<void> {
    if (!this.isOpen) return;
    const wasBusy = this.isBusy;
    if (!error && !wasBusy) this.sayGoodbye();
    this.#end(error ?? closedError());
    if (!error && !wasBusy) return this.socket.close({ graceMs: GOODBYE_MS });
    this.socket.destroy();
    // A server notices that its client has gone only once the statement is over.
    if (wasBusy) await this.cancel(AbortSignal.timeout(GOODBYE_MS)).catch(() => {});
  }

  protected abstract get isBusy(): boolean;
  /** Asks the server, on another connection, to stop what this one runs. */
  protected abstract cancel(signal: AbortSignal): Promise<void>;
  protected abstract failWork(error: Error): void;
  protected abstract sayGoodbye(): void;

  protected checkOpen(): void {
    if (this.#ending) throw this.#ending;
  }

  protected lose(cause?: Error): void {
    if (!this.isOpen) return;
    this.#end(lostError(cause));
    this.socket.destroy();
  }

  #end(error: Error): void {
    if (this.#ending) return;
    this.#ending = error;
    this.failWork(error);
    this.#events.onClose();
  }
}
