import type { Duplex } from 'node:stream';
import { setTimeout as sleep } from 'node:timers/promises';
import { FerruleError } from '@ferrule/base';
import { systemClock } from '@ferrule/base/internal';
import { toDuplex, type Connection } from '@ferrule/net';
import { closedError, lostError } from '../../error.js';
import type { ConnectionEvents } from '../driver.js';

const CANCEL = { withinMs: 3000, againAfterMs: 100 };
const GOODBYE_MS = 1000;
/** Rows beyond a limit are dropped. After so many more, the statement is cancelled too. */
export const MAX_DROPPED_ROWS = 10_000;

/** What drivers on the chain share: the bridge, cancelling, and the end of a connection. */
export abstract class ServerConnection {
  protected readonly socket: Connection;
  protected readonly stream: Duplex;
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

  /**
   * Settles like `work`, which is cancelled when the signal aborts. Work that finishes all the same
   * is a success, so an error always means that nothing was changed, unless it says otherwise.
   */
  protected async cancellable<T>(work: Promise<T>, signal: AbortSignal): Promise<T> {
    let stopping: Promise<void> | undefined;
    const onAbort = (): void => void (stopping = this.stop(work, signal.reason as FerruleError));
    if (signal.aborted) onAbort();
    signal.addEventListener('abort', onAbort);
    try {
      return await work;
    } catch (error) {
      throw stopping && (error as FerruleError).code === 'DB_CANCELLED' ? signal.reason : error;
    } finally {
      signal.removeEventListener('abort', onAbort);
      await stopping;
    }
  }

  /** Resolves once no request to cancel is on its way, which could hit the next statement. */
  protected async stop(work: Promise<unknown>, reason: FerruleError): Promise<void> {
    let isOver = false;
    const over = work.catch(() => {}).then(() => (isOver = true));
    const giveUp = new AbortController();
    const timer = systemClock.setTimer(CANCEL.withinMs, () => giveUp.abort());
    try {
      // A request that overtakes the statement finds nothing to cancel.
      while (!isOver) {
        await this.cancel(giveUp.signal);
        const pause = sleep(CANCEL.againAfterMs, undefined, { signal: giveUp.signal });
        await Promise.race([over, pause]);
      }
    } catch (cause) {
      const message = `${reason.message} The server did not confirm the cancellation, so a write may have taken effect.`;
      this.#end(new FerruleError(reason.code, message, { cause }));
      this.socket.destroy();
    } finally {
      timer.cancel();
      giveUp.abort();
    }
  }

  #end(error: Error): void {
    if (this.#ending) return;
    this.#ending = error;
    this.failWork(error);
    this.#events.onClose();
  }
}
