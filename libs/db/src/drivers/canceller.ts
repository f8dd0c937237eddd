import { setTimeout as sleep } from 'node:timers/promises';
import { FerruleError } from '@ferrule/base';
import { systemClock } from '@ferrule/base/internal';

const CANCEL = { withinMs: 3000, againAfterMs: 100 };

export interface Cancellable {
  /** Asks the server to stop what the connection runs. */
  cancel(signal: AbortSignal): Promise<void>;
  /** Ends the connection, since the server has not stopped. */
  abandon(error: FerruleError): void;
}

/** Stops the statement that a connection runs on a server. */
export class Canceller {
  readonly #connection: Cancellable;

  constructor(connection: Cancellable) {
    this.#connection = connection;
  }

  /**
   * Settles like `work`, which is cancelled when the signal aborts. Work that finishes all the same
   * is a success, so an error always means that nothing was changed, unless it says otherwise.
   */
  async watch<T>(work: Promise<T>, signal: AbortSignal): Promise<T> {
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
  async stop(work: Promise<unknown>, reason: FerruleError): Promise<void> {
    let isOver = false;
    const over = work.catch(() => {}).then(() => (isOver = true));
    const giveUp = new AbortController();
    const timer = systemClock.setTimer(CANCEL.withinMs, () => giveUp.abort());
    try {
      // A request that overtakes the statement finds nothing to cancel.
      while (!isOver) {
        await this.#connection.cancel(giveUp.signal);
        const pause = sleep(CANCEL.againAfterMs, undefined, { signal: giveUp.signal });
        await Promise.race([over, pause]);
      }
    } catch (cause) {
      const message = `${reason.message} The server did not confirm the cancellation, so a write may have taken effect.`;
      this.#connection.abandon(new FerruleError(reason.code, message, { cause }));
    } finally {
      timer.cancel();
      giveUp.abort();
    }
  }
}
