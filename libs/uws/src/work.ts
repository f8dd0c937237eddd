import type { CloseOptions } from '@ferrule/base';
import { DEFAULT_GRACE_MS, sleep, systemClock, waitFor } from '@ferrule/base/internal';

export interface Task {
  /** The server is closing: finish, and tell the peer. */
  shutDown(options: CloseOptions): void;
}

// The engine does not say when it has sent the rest of something that we have ended.
const LINGER_MS = 1000;

/** The requests and sockets that are under way, which closing waits for. */
export class Work {
  isClosing = false;
  readonly #tasks = new Set<Task>();
  #options: CloseOptions = {};
  #onEmpty: (() => void) | undefined;
  #lingerUntil = 0;

  add(task: Task): void {
    this.#tasks.add(task);
    if (this.isClosing) setImmediate(() => task.shutDown(this.#options));
  }

  delete(task: Task): void {
    if (this.#tasks.delete(task) && this.#tasks.size === 0) this.#onEmpty?.();
  }

  /** Something has ended while the engine may still hold bytes of it. */
  linger(): void {
    this.#lingerUntil = systemClock.monotonic() + LINGER_MS;
  }

  async drain({ graceMs = DEFAULT_GRACE_MS }: CloseOptions): Promise<void> {
    const cutAt = systemClock.monotonic() + graceMs;
    this.isClosing = true;
    this.#options = { graceMs };
    for (const task of [...this.#tasks]) task.shutDown(this.#options);
    if (this.#tasks.size > 0) {
      const empty = new Promise<void>((resolve) => (this.#onEmpty = resolve));
      await waitFor(empty, {
        timeout: { clock: systemClock, ms: graceMs, error: () => new Error('late') },
      }).catch(() => {});
    }
    const lingerMs = Math.min(this.#lingerUntil, cutAt) - systemClock.monotonic();
    await sleep(systemClock, Math.max(0, lingerMs));
  }
}
