import { FerruleError } from '@ferrule/base';
import { Deadline } from '@ferrule/base/internal';
import type { Dispatcher } from './dispatcher.js';

// Closing while input is unread resets the connection, and the peer may then miss our last bytes.
const LINGER_MS = 1000;

/** Brings a connection to its end, within a deadline. */
export class Closer {
  readonly #dispatcher: Dispatcher<unknown>;
  readonly #deadline: Deadline;
  #state: 'open' | 'shutting-down' | 'closing' = 'open';

  constructor(dispatcher: Dispatcher<unknown>) {
    this.#dispatcher = dispatcher;
    this.#deadline = new Deadline(dispatcher.chain.plan.settings.clock, () => this.#expire());
    dispatcher.add({ onClose: () => this.#deadline.cancel() }, 0);
  }

  shutDown(graceMs: number): void {
    this.#deadline.tighten(graceMs);
    if (this.#state !== 'open') return;
    this.#state = 'shutting-down';
    queueMicrotask(() => this.#dispatcher.shutDown());
  }

  close(graceMs: number): void {
    this.#deadline.tighten(graceMs);
    if (this.#state === 'closing') return;
    this.#state = 'closing';
    const { plan, stack } = this.#dispatcher.chain;
    // The output leaves before more is decoded, since an error in that would discard it.
    this.#dispatcher.setMode('paused');
    stack.top.end();
    queueMicrotask(() => this.#dispatcher.setMode('discarding'));
    plan.socket.whenFinished(() => this.#linger());
  }

  #linger(): void {
    if (!this.#dispatcher.chain.isClosed) this.#deadline.tighten(LINGER_MS);
  }

  #expire(): void {
    const { chain } = this.#dispatcher;
    if (this.#state === 'closing' && chain.plan.socket.isFinished) return chain.abort();
    const message = 'The connection was cut off, because it had not finished when graceMs ran out.';
    chain.abort(new FerruleError('NET_CLOSE_TIMEOUT', message));
  }
}
