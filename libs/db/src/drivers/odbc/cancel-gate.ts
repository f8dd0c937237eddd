const [IDLE, RUNNING, CANCELLING] = [0, 1, 2];

/**
 * Lets another thread cancel a statement only while it runs. unixODBC's cancel clears the handle's
 * diagnostics without a lock, and the handle must not be freed under it.
 */
export class CancelGate {
  readonly memory: SharedArrayBuffer;
  readonly #state: Int32Array;

  constructor(memory = new SharedArrayBuffer(4)) {
    this.memory = memory;
    this.#state = new Int32Array(memory);
  }

  /** On the connection's thread. It returns only once no cancellation is under way. */
  whileRunning<T>(call: () => T): T {
    Atomics.store(this.#state, 0, RUNNING);
    try {
      return call();
    } finally {
      while (Atomics.compareExchange(this.#state, 0, RUNNING, IDLE) === CANCELLING)
        Atomics.wait(this.#state, 0, CANCELLING);
    }
  }

  /** On the cancelling thread. If it gives true, `leave` must follow. */
  tryEnter(): boolean {
    return Atomics.compareExchange(this.#state, 0, RUNNING, CANCELLING) === RUNNING;
  }

  leave(): void {
    Atomics.store(this.#state, 0, RUNNING);
    Atomics.notify(this.#state, 0);
  }
}
