import { REASON } from '../../codec/reasons.js';
import { InOrder } from '../../flow/in-order.js';
import type { BrokerMessage } from '../broker-message.js';
import type { BrokerCore } from '../core.js';
import type { BrokerClient } from '../options.js';
import type { Subscriber } from '../routing/router.js';

// Deep enough for a large group commit from one publisher. Beyond it, the publisher waits.
const MAX_PENDING = 2048;
const MAX_PENDING_BYTES = 16 * 1024 * 1024;

/** One client's requests on their way through the hooks and the store. They overlap, and keep order. */
export class Intake {
  readonly #core: BrokerCore;
  readonly #client: BrokerClient;
  readonly #onProgress: () => void;
  readonly #authorizing = new InOrder();
  readonly #applying = new InOrder();
  readonly #answering = new InOrder();
  #pending = 0;
  #pendingBytes = 0;

  constructor(core: BrokerCore, client: BrokerClient, onProgress: () => void) {
    this.#core = core;
    this.#client = client;
    this.#onProgress = onProgress;
  }

  get isIdle(): boolean {
    return this.#pending === 0;
  }

  get isFull(): boolean {
    if (this.#pending >= MAX_PENDING || this.#pendingBytes >= MAX_PENDING_BYTES) return true;
    return this.#pending > 0 && (this.#core.journal?.isBehind ?? false);
  }

  /** Authorises, runs `onPublish`, routes, waits for the store, and then reports the reason code. */
  publish(
    message: BrokerMessage,
    publisher: Subscriber | undefined,
    done: (reason: number) => void,
    onRouted?: () => void,
  ): void {
    const { hooks } = this.#core;
    this.#enter(message.size);
    this.#authorizing.add(hooks.mayPublish(this.#client, message), (allowed) => {
      const passed = allowed === REASON.success ? hooks.onPublish(message, this.#client) : allowed;
      this.#applying.add(passed, (reason) => {
        const stored = reason === REASON.success ? this.#core.accept(message, publisher) : reason;
        if (message.fate === 'pending') onRouted?.();
        this.#answer(stored, done, message.size);
      });
    });
  }

  /** Applies the work's result after every earlier request's, and answers after their answers. */
  inTurn<T, Applied>(
    work: T | PromiseLike<T>,
    apply: (result: T) => Applied | PromiseLike<Applied>,
    answer: (applied: Applied) => void,
    bytes: number = 0,
  ): void {
    this.#enter(bytes);
    this.#authorizing.add(undefined, () =>
      this.#applying.add(work, (result) => this.#answer(apply(result), answer, bytes)),
    );
  }

  /** Answers once the verdict is known, and every earlier request has been answered. */
  answerInTurn<T>(verdict: T | PromiseLike<T>, answer: (verdict: T) => void): void {
    this.inTurn(undefined, () => verdict, answer);
  }

  #answer<T>(outcome: T | PromiseLike<T>, answer: (outcome: T) => void, bytes: number): void {
    this.#answering.add(outcome, (settled) => {
      answer(settled);
      this.#pending--;
      this.#pendingBytes -= bytes;
      this.#core.addWork(-1);
      this.#onProgress();
    });
  }

  #enter(bytes: number): void {
    this.#pending++;
    this.#pendingBytes += bytes;
    this.#core.addWork(1);
  }
}
