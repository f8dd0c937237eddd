import { REASON } from '../codec/reasons.js';
import { InOrder } from '../flow/in-order.js';
import type { Message } from '../message.js';
import type { BrokerCore } from './core.js';
import type { BrokerClient } from './options.js';
import type { Subscriber } from './router.js';

// Deep enough for a large group commit from one publisher. Beyond it, the publisher waits.
const MAX_PENDING = 2048;
const MAX_PENDING_BYTES = 16 * 1024 * 1024;

/** One client's requests on their way through the hooks: these overlap, but results keep order. */
export class Intake {
  readonly #core: BrokerCore;
  readonly #client: BrokerClient;
  readonly #onProgress: () => void;
  readonly #authorizing = new InOrder();
  readonly #finishing = new InOrder();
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
    return this.#pending >= MAX_PENDING || this.#pendingBytes >= MAX_PENDING_BYTES;
  }

  /** Authorises, runs `onPublish`, delivers, and then reports the reason code. */
  publish(
    message: Message,
    publisher: Subscriber | undefined,
    done: (reason: number) => void,
  ): void {
    const { hooks, router } = this.#core;
    this.#enter(message.size);
    this.#authorizing.add(hooks.authorize(this.#client, 'publish', message.topic), (allowed) => {
      const verdict = allowed === REASON.success ? hooks.onPublish(message, this.#client) : allowed;
      this.#finishing.add(verdict, (reason) => {
        if (reason === REASON.success) router.route(message, publisher);
        done(reason);
        this.#leave(message.size);
      });
    });
  }

  /** Runs `next` once the work has settled and every earlier request has finished. */
  inTurn<T>(work: T | PromiseLike<T>, next: (result: T) => void, bytes: number = 0): void {
    this.#enter(bytes);
    this.#authorizing.add(undefined, () =>
      this.#finishing.add(work, (result) => {
        next(result);
        this.#leave(bytes);
      }),
    );
  }

  #enter(bytes: number): void {
    this.#pending++;
    this.#pendingBytes += bytes;
    this.#core.addWork(1);
  }

  #leave(bytes: number): void {
    this.#pending--;
    this.#pendingBytes -= bytes;
    this.#core.addWork(-1);
    this.#onProgress();
  }
}
