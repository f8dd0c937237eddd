import type { Logger } from '@ferrule/base';
import { toError } from '@ferrule/base/internal';
import { adopting } from './script-errors.js';

type Callback = (...args: unknown[]) => unknown;

/** What an app's scripts have started, so that none of it fails the process or outlives the app. */
export class Lifetime {
  readonly #stopping = new AbortController();
  readonly #timers = new Set<NodeJS.Timeout>();
  readonly #log: Logger;

  constructor(log: Logger) {
    this.#log = log;
  }

  get signal(): AbortSignal {
    return this.#stopping.signal;
  }

  /** For a callback that nobody awaits: its failure is logged. */
  contained<Args extends unknown[]>(
    callback: (...args: Args) => unknown,
  ): (...args: Args) => Promise<unknown> {
    const run = adopting(callback);
    return (...args) =>
      run(...args).catch((error: unknown) =>
        this.#log.error({ err: toError(error) }, 'a script failed'),
      );
  }

  timers(): object {
    const clear = (timer: NodeJS.Timeout): void => {
      clearTimeout(timer);
      this.#timers.delete(timer);
    };
    const start =
      (repeats: boolean) =>
      (callback: Callback, delayMs?: number, ...args: unknown[]) => {
        const run = this.contained(callback);
        if (this.signal.aborted) return undefined;
        const timer: NodeJS.Timeout = (repeats ? setInterval : setTimeout)(() => {
          if (!repeats) clear(timer);
          void run(...args);
        }, delayMs);
        this.#timers.add(timer);
        return timer;
      };
    return {
      setTimeout: start(false),
      setInterval: start(true),
      clearTimeout: clear,
      clearInterval: clear,
    };
  }

  end(): void {
    this.#stopping.abort();
    for (const timer of this.#timers) clearTimeout(timer);
    this.#timers.clear();
  }
}
